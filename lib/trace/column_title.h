/* Splits a column's title, such as `Time [ms]`, into a name and perhaps a unit, and matches it against names. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/trace/csv.h"

enum {
    UNIT_SIZE = 32,
    NO_COLUMN = -1,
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

/*
 * Finds the next word of a title, or gives NULL. A word is a run of letters, and a capital may begin another, as in
 * `TimeUS` and `GPSLat`.
 */
const char *word_find(const char *text, size_t *length);
/* `words` are separated by spaces. Case is ignored. */
bool word_is_among(const char *word, size_t length, const char *words);

/* Finds a unit of time among the words of a name, as in `elapsed_ms`. Returns the name from there on, or NULL. */
const char *time_unit_find(const char *name);

/* Finds the first column with that title, in any case and with or without a unit, or gives NO_COLUMN. */
int column_find_title(const struct csv *row, const char *name);
