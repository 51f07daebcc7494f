/* The header layer of a trace: which column holds what. */
#pragma once

#include "lib/trace/column_title.h"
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
    size_t titled_count;    /* without the untitled ones at the end */
    int states[MAX_STATES]; /* a column, or NO_COLUMN */
    enum time_kind time_kind;
    int time;                          /* NO_COLUMN for TIME_ROWS */
    int64_t time_unit_ns;              /* 0 if nothing says */
    char unknown_time_unit[UNIT_SIZE]; /* what the header gives instead of a unit that we know */
};

/* Reads past titles, comments, the header and a row of units. */
bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error);

bool header_uses(const struct header *header, int column);
