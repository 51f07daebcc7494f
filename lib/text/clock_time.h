/* Reads the times of a config or a command line: 22:00, 06:30:15+02:00, 2027-03-01 and 2027-03-01T10:00Z. */
#pragma once

#include <stdbool.h>

struct clock_time {
    bool has_date, has_time, has_zone;
    double ms; /* since 1970 or, with no date, since midnight and then perhaps outside that day; in UTC */
};

/* False unless all of `text` is a valid time in the extended format of ISO 8601. A time with no zone counts as UTC. */
bool clock_time_parse(const char *text, struct clock_time *time);
