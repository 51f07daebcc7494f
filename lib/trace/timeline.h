/* The time layer of a trace: where each row falls, in ticks. */
#pragma once

#include "lib/trace/calendar.h"
#include "lib/trace/header.h"
#include "lib/trace/number.h"

struct timeline {
    const struct header *header;
    const struct notation *notation;
    int64_t step_ns;
    int64_t row_count;
    int last_line;
    double last_tick;
    struct stamp origin; /* the first row's time */
};

/* Places the current row of `csv`. */
bool timeline_advance(struct timeline *timeline, const struct csv *csv, double *tick, struct error *error);

/* Call after the last row. */
void timeline_end(const struct timeline *timeline, const struct csv *csv);
