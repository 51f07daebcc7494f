/* Turns the track points of a GPX file into rows of CSV, a piece of the file at a time. */
#pragma once

#include "lib/trace/csv.h"

/* Sets the feed of `csv`. */
bool gpx_rows_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                   struct error *error);
