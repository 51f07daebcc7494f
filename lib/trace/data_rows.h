/* Picks the samples out of the rows below a header, and passes over comments, empty rows and a summary at the end. */
#pragma once

#include "lib/trace/header_row.h"

/* Start with the first two fields set and the rest zeroed. */
struct data_rows {
    const struct header *header;
    struct csv *csv;
    int64_t count;
    bool quote_warned;
    bool starts_with_number, has_label; /* these describe the first sample, whose words are no sign of a summary */
};

/* Makes the next sample the current row of `csv`. A file without any is an error. */
enum trace_status data_rows_next(struct data_rows *rows, struct error *error);

/* Fails unless the current row has a cell for each of the header's titles, and no value beyond them. */
bool data_rows_check_width(const struct data_rows *rows, struct error *error);
