/* Chooses the fields of a PX4 log that the model needs, and titles them as PX4's own CSV export would. */
#pragma once

#include "lib/trace/ulog_file.h"

enum {
    MAX_ULOG_COLUMNS = 20 + MAX_STATES + MAX_MAPPINGS /* the position with its flags, and what is named besides */
};

struct ulog_column {
    const char *title;
    const struct ulog_topic *topic; /* NULL if the column is always empty */
    struct ulog_field field;
    bool is_altitude; /* above sea level, and to be given as the depth below the origin, as `z` is in PX4 */
};

struct ulog_columns {
    const struct ulog_topic *position; /* whose first message starts the trace; NULL if the log has no position */
    int count;
    struct ulog_column list[MAX_ULOG_COLUMNS];
};

/* The time is not among the columns. The titles point into `model` and the mappings. `csv` takes the warnings. */
bool ulog_columns_choose(struct ulog_columns *columns, const struct ulog_file *log, const struct csv *csv,
                         const struct model_spec *model, const struct trace_options *options, struct error *error);
