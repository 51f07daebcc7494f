/* Reads a ground station's MAVLink log (.tlog) as a trace of one vehicle. */
#pragma once

#include "lib/trace/trace.h"

/* How to read a recording, which is a trace or a MAVLink log. */
struct recording_options {
    struct trace_options trace; /* for a log, each mapping names a MAVLink field in place of a column */
    int system;                 /* the MAVLink system id; 0 for the only system that sent positions */
    struct geo_origin origin;   /* of the task, for global positions; it replaces the one in `trace` */
};

/* As trace_open_stream(), but `stream` must be seekable, and is taken over even on failure. */
struct trace *tlog_open_stream(FILE *stream, const char *name, const struct model_spec *model,
                               const struct recording_options *options, struct error *error);

/* As trace_open(), but a path that ends in .tlog is read as a log. */
struct trace *recording_open(const char *path, const struct model_spec *model, const struct recording_options *options,
                             struct error *error);
