/* The header layer of a trace: which column holds what. */
#pragma once

#include "lib/trace/csv.h"

enum {
    NO_COLUMN = -1
};

enum time_kind {
    TIME_ROWS, /* one row a tick */
    TIME_TICKS,
    TIME_SECONDS,
};

struct header {
    size_t column_count;
    int states[MAX_STATES]; /* a column, or NO_COLUMN */
    enum time_kind time_kind;
    int time; /* NO_COLUMN for TIME_ROWS */
};

bool header_read(struct header *header, struct csv *csv, const struct model_spec *model, struct error *error);
