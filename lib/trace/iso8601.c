#include "lib/trace/iso8601.h"

#include <ctype.h>
#include <string.h>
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

static bool date_read(const char **at, struct timestamp *stamp)
{
    int year = 0, month = 0, day = 0;
    if (!field_read(at, "", 4, 9999, &year) || !field_read(at, "-/", 2, 12, &month) ||
        !field_read(at, "-/", 2, 31, &day) || !character_skip(at, "Tt "))
        return false;
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *stamp = (struct timestamp){STAMP_LOCAL_DATE, (long double)timegm(&date), 0};
    return date.tm_mon == month - 1; /* timegm() moves 30 February into March */
}

static bool clock_read(const char **at, struct timestamp *stamp)
{
    int hour = 0, minute = 0, second = 0;
    if (!field_read(at, "", 2, 23, &hour) || !field_read(at, ":", 2, 59, &minute))
        return false;
    /* Seconds are optional after a date. Without one they are required, since 10:30 could be minutes and seconds. */
    bool has_seconds = stamp->form == STAMP_TIME_OF_DAY || **at == ':' || isdigit((unsigned char)**at);
    if (has_seconds && !field_read(at, ":", 2, 59, &second))
        return false;
    stamp->whole += hour * 3600 + minute * 60 + second;
    if (!has_seconds || !character_skip(at, ".,"))
        return true;
    long double scale = 1;
    for (; isdigit((unsigned char)**at); ++*at) {
        scale /= 10;
        stamp->fraction += (**at - '0') * scale;
    }
    return scale < 1;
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

bool iso8601_parse(const char *text, struct timestamp *stamp)
{
    *stamp = (struct timestamp){.form = STAMP_TIME_OF_DAY};
    if (strcspn(text, ":") == 2)
        return clock_read(&text, stamp) && *text == '\0';
    return date_read(&text, stamp) && clock_read(&text, stamp) && (*text == '\0' || utc_offset_read(text, stamp));
}
