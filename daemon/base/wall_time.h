/* Writes a time since the Unix epoch as UTC in ISO 8601, to the millisecond. */
#pragma once

#include <stdio.h>
#include <time.h>

#include "daemon/base/timing_constants.h"

struct wall_time_text {
    char text[48]; /* empty if the time is out of range */
};

static inline struct wall_time_text wall_time_format(int64_t time_ns)
{
    struct wall_time_text time = {""};
    time_t seconds = time_ns / SECOND;
    struct tm utc;
    size_t length = gmtime_r(&seconds, &utc) ? strftime(time.text, sizeof time.text, "%Y-%m-%dT%H:%M:%S", &utc) : 0;
    if (length > 0)
        snprintf(time.text + length, sizeof time.text - length, ".%03dZ", (int)(time_ns % SECOND / MILLISECOND));
    return time;
}
