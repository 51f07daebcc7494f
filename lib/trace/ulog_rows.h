/* Turns the messages of a PX4 log into rows of CSV, in the order of their times. */
#pragma once

#include "lib/trace/csv.h"

#define ULOG_MAGIC "ULog\x01\x12\x35"

/* Sets the feed of `csv`. */
bool ulog_rows_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                    struct error *error);
