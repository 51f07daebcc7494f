/* Finds a trace's header row, and works out which column holds each state and the time. */
#pragma once

#include "lib/trace/column_title.h"
#include "lib/trace/csv.h"

enum {
    NO_COLUMN = -1
};

enum time_kind {
    TIME_ROWS,    /* there is no time column: each row is one tick */
    TIME_TICKS,   /* a column gives tick numbers */
    TIME_SECONDS, /* a column gives times, in any unit or as dates */
};

struct header {
    size_t column_count;
    size_t titled_count;    /* the columns up to the last that has a title */
    int states[MAX_STATES]; /* for each state its column, or NO_COLUMN */
    enum time_kind time_kind;
    int time;                          /* the time's column; NO_COLUMN for TIME_ROWS */
    int64_t time_unit_ns;              /* 0 if neither the file nor the options give one */
    char unknown_time_unit[UNIT_SIZE]; /* the time's unit in the header, if it is not a known one */
};

/* Reads any preamble, the header, and a row of units if there is one, so that csv_read() next gives the data. */
bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error);

/* Whether the column holds a state or the time. */
bool header_uses(const struct header *header, int column);
