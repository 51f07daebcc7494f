/* Reads and writes numbers and durations, such as `500ms` and `1.5 min`. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

/* Reads an unsigned decimal number at the start of `text`. Returns its length, or 0 if there is none. */
size_t number_scan(const char *text, double *number);

/* The nanoseconds in ms, s, min or h; 0 for any other word. */
int64_t duration_unit_ns(const char *word, size_t length);

/* Like duration_unit_ns(), for a trace's time column: also takes ns and us, any case, and names such as `msec`. */
int64_t time_unit_ns(const char *word, size_t length);

/* Reads a positive number with a unit, which must be the whole of `text`. */
bool duration_parse(const char *text, struct place place, int64_t *ns, struct error *error);
/* The same, but the number may be zero. */
bool duration_parse_or_zero(const char *text, struct place place, int64_t *ns, struct error *error);

/*
 * Converts `amount` units of `unit_ns` each (or ticks, if `unit_ns` is 0) to ticks. Fails unless the result is a whole
 * number from 0 to `most`.
 */
bool duration_to_ticks(double amount, int64_t unit_ns, int64_t step_ns, int most, struct place place, int *ticks,
                       struct error *error);

/* Returned by value, so that duration_format(ns).text can be an argument of printf(). */
struct duration_text {
    char text[40];
};

struct duration_text duration_format(double ns);
