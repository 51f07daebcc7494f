/* Reads a ground station's MAVLink log (.tlog) as a trace of one vehicle. */
#pragma once

#include "lib/trace/trace.h"

enum position_kind {
    POSITION_ANY,    /* chosen by what the log holds, and by whether the task has an origin */
    POSITION_LOCAL,  /* LOCAL_POSITION_NED messages */
    POSITION_GLOBAL, /* GLOBAL_POSITION_INT messages */
};

/* How to read a recording, which is a CSV trace or a log. */
struct recording_options {
    struct trace_options trace; /* for a log, each mapping names a MAVLink field in place of a column */
    int system;                 /* the MAVLink system id; 0 for the only system that sent positions */
    enum position_kind position;
    struct geo_origin origin; /* of the task, for global positions; it replaces the one in `trace` */
};

/* As trace_open_stream(), but `stream` must be seekable, and is taken over even on failure. */
struct trace *tlog_open_stream(FILE *stream, const char *name, const struct model_spec *model,
                               const struct recording_options *options, struct error *error);

/* As trace_open(), but a path that ends in .tlog is read as a log. */
struct trace *recording_open(const char *path, const struct model_spec *model, const struct recording_options *options,
                             struct error *error);
