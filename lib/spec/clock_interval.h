/* The time during which a region holds. */
#pragma once

#include <math.h>
#include <stdbool.h>

#define DAY_MS 86400000.0

/* Both ends are included. Times are whole milliseconds of UTC, which a double holds exactly. */
struct clock_interval {
    bool is_daily;
    double from_ms; /* since midnight if it is daily, and otherwise since 1970 */
    double length_ms;
};

/* How long ago the last midnight was, or with a difference of times, how long ago that time of day was. */
static inline double ms_within_day(double ms)
{
    return ms - DAY_MS * floor(ms / DAY_MS);
}

/* `wall_ms` counts from 1970. */
static inline bool clock_interval_holds(const struct clock_interval *interval, double wall_ms)
{
    double elapsed = floor(wall_ms) - interval->from_ms;
    elapsed = interval->is_daily ? ms_within_day(elapsed) : elapsed;
    return elapsed >= 0 && elapsed <= interval->length_ms;
}
