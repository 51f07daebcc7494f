/* Reads dates with times, such as 2024-03-01T10:00:00.25+01:00 and 6/25/2023 1:05 PM, and times of day. */
#pragma once

#include <stdbool.h>

enum stamp_form {
    STAMP_NUMBER, /* a plain number in the column's unit; timestamp_parse() never gives this */
    STAMP_TIME_OF_DAY,
    STAMP_LOCAL_DATE, /* a date and time with no zone, which is read as UTC */
    STAMP_ZONED_DATE,
};

/* How to read a date such as 01/02/2024. Other dates come out the same in both orders. */
enum date_order {
    DAY_FIRST,
    MONTH_FIRST,
    DATE_ORDER_COUNT,
};

struct timestamp {
    enum stamp_form form;
    long double whole, fraction; /* added together; kept apart so that subtracting two epoch times loses nothing */
};

/* Gives seconds since 1970, or since midnight if there is no date. False unless all of `text` is a valid time. */
bool timestamp_parse(const char *text, enum date_order order, struct timestamp *stamp);
