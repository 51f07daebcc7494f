/* A ground station's MAVLink log as a trace of one vehicle. */
#pragma once

#include "lib/trace/trace.h"

enum position_kind {
    POSITION_ANY,
    POSITION_LOCAL,
    POSITION_GLOBAL,
};

/* How to read the traces of a command line. */
struct recording_options {
    struct trace_options trace; /* in a log, a mapping's column is a field */
    int system;                 /* 0: the only one with positions */
    enum position_kind position;
    struct geo_origin origin;
};

/* As trace_open_stream(), but `stream` must be seekable, and is taken over even on failure. */
struct trace *tlog_open_stream(FILE *stream, const char *name, const struct model_spec *model,
                               const struct recording_options *options, struct error *error);

/* As trace_open(), but a path that ends in .tlog is read as a log. */
struct trace *recording_open(const char *path, const struct model_spec *model, const struct recording_options *options,
                             struct error *error);
