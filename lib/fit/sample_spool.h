/* The samples of several traces, spooled to a temporary file so that they can be read many times in bounded memory. */
#pragma once

#include "lib/model/taylor_model.h"
#include "lib/trace/tick_sampler.h"

struct trace_tick {
    int trace; /* from 0, in the order added */
    int64_t tick;
};

/* Start with {.spec = spec}, which is borrowed. */
struct logs {
    const struct model_spec *spec;
    FILE *spool;
    int trace_count;
    int64_t tick_count;
    uint32_t reported;       /* bit i: state i has a value somewhere */
    double move[MAX_STATES]; /* the largest change in a tick */
};

/* Reads the trace to its end; `name` is for errors. Angles are unwound, so that they never jump by a period. */
bool logs_add(struct logs *logs, struct trace *trace, const char *name, struct error *error);
void logs_free(struct logs *logs);

bool logs_rewind(struct logs *logs, struct error *error);
enum trace_status logs_read(struct logs *logs, struct trace_tick *moment, struct trace_sample *sample,
                            struct error *error);
