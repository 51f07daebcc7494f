/* Splits a column's title, such as `Time [ms]`, into a name and perhaps a unit, and matches it against names. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    UNIT_SIZE = 32
};

struct title {
    const char *text;     /* without a leading comment sign */
    size_t name_length;   /* of the part of `text` before the unit */
    char unit[UNIT_SIZE]; /* empty if there is none */
};

/* How well a title matches, from worst to best. NAME compares the title without its unit, and WHOLE all of it. */
enum match {
    MATCH_NONE,
    MATCH_NAME_IN_ANY_CASE,
    MATCH_NAME,
    MATCH_WHOLE_IN_ANY_CASE,
    MATCH_WHOLE,
};

/* The title points into `text`. */
struct title title_parse(const char *text);
enum match title_match(const struct title *title, const char *name);
/* Whether the column looks like a time. This is a guess, for warnings only. */
bool title_suggests_time(const struct title *title);

/* Copies a cell from a row of units, without its brackets. False if the text cannot be a unit. */
bool unit_parse(const char *text, char unit[UNIT_SIZE]);

/* Whether the unit is empty, or an SI unit of motion without a prefix, such as m/s. */
bool unit_is_plain(const char *unit);
