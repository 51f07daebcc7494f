/* The time layer of a trace: where each row falls, in ticks. */
#pragma once

#include "lib/trace/cell_number.h"
#include "lib/trace/header_row.h"
#include "lib/trace/iso8601.h"

struct row_times {
    const struct header *header;
    const struct notation *notation;
    int64_t step_ns;
    int64_t row_count;
    int last_line;
    double last_tick;
    struct timestamp origin; /* the first row's time */
};

/* Places the current row of `csv`. */
bool row_times_advance(struct row_times *row_times, const struct csv *csv, double *tick, struct error *error);

/* Call after the last row. */
void row_times_end(const struct row_times *row_times, const struct csv *csv);
