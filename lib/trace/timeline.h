/* The time layer of a trace: where each row falls, in ticks. */
#pragma once

#include "lib/trace/header.h"

struct timeline {
    int64_t step_ns;
    int64_t row_count;
    int last_line; /* of the row before, or of the header */
    double last_tick;
    long double origin; /* the first row's time; a double would round epoch seconds to 0.2 µs */
};

/* Places the current row of `csv`. */
bool timeline_advance(struct timeline *timeline, const struct header *header, const struct csv *csv, double *tick,
                      struct error *error);
