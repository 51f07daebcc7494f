/* ISO 8601 times, as in 2024-03-01T10:00:00.25+01:00. */
#pragma once

#include <stdbool.h>

enum stamp_form {
    STAMP_NUMBER,
    STAMP_TIME_OF_DAY,
    STAMP_LOCAL_DATE,
    STAMP_ZONED_DATE,
};

struct timestamp {
    enum stamp_form form;
    long double whole, fraction; /* apart, so that a difference of two epoch times loses nothing */
};

/* Gives seconds since 1970, or since midnight if there is no date. False unless all of `text` is a valid time. */
bool iso8601_parse(const char *text, struct timestamp *stamp);
