/* Splits the argument of --map, such as `z=-0.3048*height`, into a name, a factor and a column. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* How much the user has said about a column, from least to most. */
enum mapping_form {
    MAPPING_NONE,
    MAPPING_PLAIN,  /* z=height */
    MAPPING_SIGNED, /* z=-height */
    MAPPING_SCALED, /* z=0.3048*height, which also settles the unit */
};

struct mapping {
    const char *text;   /* the whole argument, into which the next two fields point */
    const char *source; /* all that follows the '=' */
    const char *column; /* the source without its sign and factor */
    double factor;      /* finite, and not 0 */
    enum mapping_form form;
};

/* `text` must have an '='. What is not a valid factor stays a part of the column's name. */
struct mapping mapping_parse(const char *text);
bool mapping_is_for(const struct mapping *mapping, const char *name);

/* Gives the column's number, counted from 1, or 0 if the column is not given as a number. */
size_t mapping_column_number(const struct mapping *mapping);
