/* A column's title, as in `Time [ms]`: a name and perhaps a unit. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    UNIT_SIZE = 32
};

struct title {
    const char *text; /* without a leading comment sign */
    size_t name_length;
    char unit[UNIT_SIZE]; /* empty if there is none */
};

/* Better matches are greater. */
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
bool title_suggests_time(const struct title *title);

/* Copies a cell from a row of units, without its brackets. False if the text cannot be a unit. */
bool unit_parse(const char *text, char unit[UNIT_SIZE]);

/* Whether it is absent, or an SI unit of motion without a prefix. */
bool unit_is_plain(const char *unit);
