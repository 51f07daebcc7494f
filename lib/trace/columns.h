/* Matching the titles in a row to the states and the time. */
#pragma once

#include "lib/trace/header.h"

struct columns {
    struct header *header; /* the result */
    const struct model_spec *model;
    const struct trace_options *options;
    struct error *error;
};

/* How many cells of the row name something wanted; 0 unless one names a state or a mapped column. */
int columns_count_known(const struct columns *columns, const struct csv *row);

/* Fills in the header, and warns of what it lacks. */
bool columns_assign(const struct columns *columns, const struct csv *row);

/* Takes note that the header gives `unit` for a column. */
bool columns_note_unit(const struct columns *columns, const struct csv *row, int column, const char *unit);
