#include "lib/text/clock_time.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

/* Reads exactly `digits` digits after the text `before`. */
static bool field_read(const char **at, const char *before, int digits, int most, int *value)
{
    if (strncmp(*at, before, strlen(before)) != 0)
        return false;
    *at += strlen(before);
    for (*value = 0; digits > 0; digits--, ++*at) {
        if (!isdigit((unsigned char)**at))
            return false;
        *value = *value * 10 + (**at - '0');
    }
    return *value <= most;
}

static bool date_read(const char **at, double *ms)
{
    int year = 0, month = 0, day = 0;
    if (!field_read(at, "", 4, 9999, &year) || !field_read(at, "-", 2, 12, &month) || !field_read(at, "-", 2, 31, &day))
        return false;
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *ms = 1000 * (double)timegm(&date);
    return date.tm_mon == month - 1; /* timegm() moves 30 February into March */
}

static bool time_of_day_read(const char **at, double *ms)
{
    int hour = 0, minute = 0, second = 0, milli = 0;
    if (!field_read(at, "", 2, 24, &hour) || !field_read(at, ":", 2, 59, &minute))
        return false;
    bool has_seconds = **at == ':';
    if (has_seconds && !field_read(at, ":", 2, 59, &second))
        return false;
    if (has_seconds && **at == '.' && isdigit((unsigned char)(*at)[1]))
        for (int scale = 100; isdigit((unsigned char)*++*at); scale /= 10)
            milli += (**at - '0') * scale;
    *ms += ((hour * 60 + minute) * 60 + second) * 1000 + milli;
    return hour < 24 || minute + second + milli == 0;
}

static bool zone_read(const char *at, double *ms)
{
    at += *at == ' ';
    if (strcmp(at, "Z") == 0 || strcmp(at, "UTC") == 0)
        return true;
    int east = *at == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!field_read(&at, east < 0 ? "-" : "+", 2, 14, &hours) ||
        (*at && !field_read(&at, *at == ':' ? ":" : "", 2, 59, &minutes)))
        return false;
    *ms -= east * (hours * 60 + minutes) * 60000;
    return *at == '\0';
}

bool clock_time_parse(const char *text, struct clock_time *time)
{
    *time = (struct clock_time){.has_date = strspn(text, "0123456789") == 4};
    if (time->has_date) {
        if (!date_read(&text, &time->ms))
            return false;
        if (*text != 'T' && *text != ' ')
            return *text == '\0';
        text++;
    }
    time->has_time = true;
    if (!time_of_day_read(&text, &time->ms))
        return false;
    time->has_zone = *text != '\0';
    return !time->has_zone || zone_read(text, &time->ms);
}
