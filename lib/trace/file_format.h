/* Tells a trace's format from its first bytes, so that neither its name nor a pipe matters. */
#pragma once

#include "lib/trace/csv.h"

/*
 * Makes `csv`, which has only its file's name and `warn` set, give the rows of the file. A known format that is not
 * read is an error, which says how to convert it. `file` and `model` must outlive `csv`.
 */
bool file_format_open(struct csv *csv, FILE *file, const struct model_spec *model, const struct trace_options *options,
                      struct error *error);
