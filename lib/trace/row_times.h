/*
 * Works out the time of each row of a trace, in ticks. Times count from the first row's; tick numbers stand as given.
 */
#pragma once

#include "lib/trace/cell_number.h"
#include "lib/trace/date_column.h"
#include "lib/trace/timestamp.h"

/* Start with the first three fields set and the rest zeroed. */
struct row_times {
    const struct header *header;
    const struct notation *notation;
    int64_t step_ns;
    int64_t row_count;
    double usual_unit_ns; /* the header's, if the first time is a count as that implies; or 0 */
    bool went_backwards;  /* that is why the last call failed */
    int last_line;        /* of the previous row, as is `last_tick` */
    double last_tick;
    struct timestamp origins[DATE_ORDER_COUNT]; /* the first row's time, as read in each order */
    int ruled_out[DATE_ORDER_COUNT];            /* a line whose date cannot be in that order, or 0 */
    struct date_column date;
};

/* Gives the tick, which may be fractional, of the current row of `csv`. Fails if time goes backwards. */
bool row_times_advance(struct row_times *row_times, const struct csv *csv, double *tick, struct error *error);

/* Call after the last row. Warns if the trace is so short that its time is probably not in seconds. */
void row_times_end(const struct row_times *row_times, const struct csv *csv);

/* The first row's time in milliseconds since 1970. NaN if that is in doubt, and then `*lack` may be set to why. */
double row_times_start_ms(const struct row_times *row_times, const char **lack);
