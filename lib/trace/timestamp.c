#include "lib/trace/timestamp.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

/* Skips one character if it is among `choices`, and returns whether it was. */
static bool character_skip(const char **at, const char *choices)
{
    bool found = **at != '\0' && strchr(choices, **at);
    *at += found;
    return found;
}

/* Reads exactly `digits` digits, after one of `separators` if that is there. */
static bool field_read(const char **at, const char *separators, int digits, int most, int *value)
{
    character_skip(at, separators);
    for (*value = 0; digits > 0; digits--, ++*at) {
        if (!isdigit((unsigned char)**at))
            return false;
        *value = *value * 10 + (**at - '0');
    }
    return *value <= most;
}

static int digits_count(const char *text)
{
    return (int)strspn(text, "0123456789");
}

/* Reads a field that need not have a leading zero. */
static bool short_field_read(const char **at, int most, int *value)
{
    return field_read(at, "", digits_count(*at) == 1 ? 1 : 2, most, value);
}

/* Reads the English name of a month, whole or as its first three letters. */
static bool month_name_read(const char **at, int *month)
{
    static const char *const names[] = {"january", "february", "march",     "april",   "may",      "june",
                                        "july",    "august",   "september", "october", "november", "december"};
    size_t length = 0;
    while (isalpha((unsigned char)(*at)[length]))
        length++;
    for (int i = 0; i < 12; i++) {
        if ((length == 3 || length == strlen(names[i])) && strncasecmp(*at, names[i], length) == 0) {
            *at += length;
            *month = i + 1;
            return true;
        }
    }
    return false;
}

/* Reads the day and the month of a date whose year comes last. */
static bool day_and_month_read(const char **at, enum date_order order, int *day, int *month)
{
    if (month_name_read(at, month))
        return character_skip(at, "-/. ") && short_field_read(at, 31, day);
    int first = 0, second = 0;
    if (!short_field_read(at, 31, &first) || !character_skip(at, "-/. "))
        return false;
    *day = first;
    if (month_name_read(at, month))
        return true;
    if (!short_field_read(at, 31, &second))
        return false;
    *day = order == DAY_FIRST ? first : second;
    *month = order == DAY_FIRST ? second : first;
    return true;
}

/* A year must have four digits, since 10/11/12 could begin or end with it. */
static bool date_read(const char **at, enum date_order order, struct timestamp *stamp)
{
    int year = 0, month = 0, day = 0;
    if (digits_count(*at) >= 4) {
        field_read(at, "", 4, 9999, &year);
        character_skip(at, "-/.");
        if (!short_field_read(at, 12, &month))
            return false;
        character_skip(at, "-/.");
        if (!short_field_read(at, 31, &day))
            return false;
    } else {
        if (!day_and_month_read(at, order, &day, &month))
            return false;
        character_skip(at, ",");
        if (!character_skip(at, "-/. ") || !field_read(at, "", 4, 9999, &year))
            return false;
    }
    character_skip(at, ",");
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *stamp = (struct timestamp){STAMP_LOCAL_DATE, (long double)timegm(&date), 0};
    return character_skip(at, "Tt ") && date.tm_mon == month - 1; /* timegm() moves 30 February into March */
}

static bool fraction_read(const char **at, struct timestamp *stamp)
{
    long double scale = 1;
    for (; isdigit((unsigned char)**at); ++*at) {
        scale /= 10;
        stamp->fraction += (**at - '0') * scale;
    }
    return scale < 1;
}

/* Reads AM or PM. Gives the hour at which that half of the day begins, or -1 if there is neither. */
static int half_day_read(const char **at)
{
    static const char *const words[] = {"am", "pm", "a.m.", "p.m."};
    const char *word = *at + strspn(*at, " ");
    for (int i = 0; i < 4; i++) {
        if (strncasecmp(word, words[i], strlen(words[i])) == 0) {
            *at = word + strlen(words[i]);
            return i % 2 * 12;
        }
    }
    return -1;
}

static bool clock_read(const char **at, struct timestamp *stamp)
{
    int hour = 0, minute = 0, second = 0;
    *at += strspn(*at, " ");
    if (!short_field_read(at, 23, &hour) || !field_read(at, ":", 2, 59, &minute))
        return false;
    bool has_seconds = **at == ':' || isdigit((unsigned char)**at);
    if (has_seconds &&
        (!field_read(at, ":", 2, 59, &second) || (character_skip(at, ".,") && !fraction_read(at, stamp))))
        return false;
    int half = half_day_read(at);
    if (half >= 0 && (hour < 1 || hour > 12))
        return false;
    stamp->whole += (half < 0 ? hour : half + hour % 12) * 3600 + minute * 60 + second;
    /* With no date, AM or PM beside it, 10:30 could be minutes and seconds. */
    return has_seconds || half >= 0 || stamp->form != STAMP_TIME_OF_DAY;
}

static bool utc_offset_read(const char *at, struct timestamp *stamp)
{
    character_skip(&at, " ");
    stamp->form = STAMP_ZONED_DATE;
    if (strcmp(at, "Z") == 0 || strcmp(at, "z") == 0 || strcmp(at, "UTC") == 0)
        return true;
    int east = *at == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!character_skip(&at, "+-") || !field_read(&at, "", 2, 23, &hours) ||
        (*at && !field_read(&at, ":", 2, 59, &minutes)))
        return false;
    stamp->whole -= east * (hours * 3600 + minutes * 60);
    return *at == '\0';
}

bool timestamp_parse(const char *text, enum date_order order, struct timestamp *stamp)
{
    *stamp = (struct timestamp){.form = STAMP_TIME_OF_DAY};
    if (digits_count(text) <= 2 && text[digits_count(text)] == ':')
        return clock_read(&text, stamp) && *text == '\0';
    return date_read(&text, order, stamp) && clock_read(&text, stamp) &&
           (*text == '\0' || utc_offset_read(text, stamp));
}
