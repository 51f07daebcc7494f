/* Turns a row's latitude and longitude into metres, and notices degrees in columns that should hold metres. */
#pragma once

#include "lib/trace/cell_number.h"
#include "lib/trace/header_row.h"

/* Which warnings have been given, so that none is repeated. Start zeroed. */
struct geo_warnings {
    bool no_fix, lone_letter, fix_status;
};

/*
 * Sets the projected states of `row` from the current row of `csv`, unless that has no position.
 */
bool geo_cells_read(const struct header *header, const struct csv *csv, const struct notation *notation,
                    struct geo_warnings *warned, struct trace_row *row, struct error *error);

enum position_look {
    LOOKS_LIKE_NOTHING, /* the row has no position, or none that is open to doubt */
    LOOKS_LIKE_METRES,
    LOOKS_LIKE_DEGREES, /* it is within a degree of the origin's longitude and latitude, in either order */
};

enum position_look geo_row_look(const struct header *header, const struct trace_row *row);
