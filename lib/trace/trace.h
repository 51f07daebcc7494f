/* Reads a recorded trace as a stream of rows, each with its time in ticks, in constant memory. */
#pragma once

#include <stdio.h>

#include "lib/spec/spec.h"

struct trace;

enum trace_status {
    TRACE_OK,
    TRACE_END,
    TRACE_ERROR, /* the error is set, and no more can be read of this vehicle */
};

struct trace_row {
    double tick;       /* never less than in the row before; exactly whole if the row falls on a tick */
    uint32_t reported; /* bit i: the row has a value for state variable i */
    double values[MAX_STATES];
};

enum {
    MAX_MAPPINGS = MAX_STATES + 4 /* the states, the time, its nanoseconds, the latitude and the longitude */
};

/* Which of an autopilot's positions to read from its log. */
enum position_kind {
    POSITION_ANY, /* chosen by what the log holds, and by whether the task has an origin */
    POSITION_LOCAL,
    POSITION_GLOBAL,
};

/* What the user says about a file's layout. A zeroed struct gives the defaults. */
struct trace_options {
    int mapping_count;
    const char *mappings[MAX_MAPPINGS]; /* see map_option.h */
    int64_t time_unit_ns;               /* of a numeric time column; 0: as its title says, or else seconds */
    void (*warn)(const char *message);  /* may be NULL */
    struct geo_origin origin;           /* from which latitudes and longitudes are projected */
    const struct task_spec *task;       /* whose maps show which states point east and north; may be NULL */
    const char *by; /* the column that tells vehicles apart, perhaps with `=VALUE` to choose one; may be NULL */
    enum position_kind position;
    bool has_start;
    double start_ms; /* the time of tick 0 since 1970, in place of the trace's own */
};

/*
 * Both tell the format from the first bytes and read the header, or with `by` the whole file. They return NULL and set
 * `error` on bad input. The path "-" is standard input. All arguments but `options` and `error` must outlive the trace,
 * and a stream stays the caller's to close. `options` may be NULL.
 */
struct trace *trace_open(const char *path, const struct model_spec *model, const struct trace_options *options,
                         struct error *error);
struct trace *trace_open_stream(FILE *file, const char *name, const struct model_spec *model,
                                const struct trace_options *options, struct error *error);

/* A supplier of timed rows from a format other than CSV. `read` must behave as trace_read() does. */
struct row_source {
    enum trace_status (*read)(void *context, struct trace_row *row, struct error *error);
    void (*close)(void *context);
    void *context;
    uint32_t variables;     /* what trace_variables() is to return */
    const char *name;       /* of its file, for errors */
    const double *start_ms; /* once a row is read, the time of tick 0 since 1970, or NaN; may be NULL */
};

/* Takes ownership of the source, and closes it on failure. */
struct trace *trace_open_source(struct row_source source, struct error *error);
/* May first read the rest of a file that is no pipe, in order to warn if it holds other vehicles. */
void trace_close(struct trace *trace);

/*
 * With the option `by`, a trace gives the rows of one vehicle at a time, in the order in which they first appear. This
 * moves on to the next, even after an error. False if there is none, as always without `by`.
 */
bool trace_next_vehicle(struct trace *trace);
/* The current vehicle's value in the column `by`, or NULL without that option. Valid until the trace is closed. */
const char *trace_vehicle(const struct trace *trace);

/* A trace without rows is an error, so the first call never gives TRACE_END. */
enum trace_status trace_read(struct trace *trace, struct trace_row *row, struct error *error);

/* Passes on a warning about the current vehicle's rows. It is lost if the trace has a `struct row_source`. */
void trace_warn(const struct trace *trace, const char *message);

/* Whether rows are stamped with a time, and so may fall between ticks. */
bool trace_is_timed(const struct trace *trace);

/* Gives the time of tick 0 since 1970, once a row has been read. Fails if neither the trace nor the options tell. */
bool trace_start_time(const struct trace *trace, double *start_ms, struct error *error);

/* Bit i: state variable i has a column. */
uint32_t trace_variables(const struct trace *trace);
