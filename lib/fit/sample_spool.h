/* The samples of several traces, spooled to a temporary file so that they can be read many times in bounded memory. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/model/taylor_model.h"
#include "lib/trace/tick_sampler.h"

/* One tick of one trace. */
struct trace_tick {
    int trace; /* from 0, in the order added */
    int64_t tick;
};

/* The traces added so far. Start with {.spec = spec}, which is borrowed, and end with sample_spool_free(). */
struct sample_spool {
    const struct model_spec *spec;
    FILE *spool;
    int trace_count;
    int64_t tick_count;       /* in all traces together */
    uint32_t reported;        /* bit i: state i has a value somewhere */
    double move[MAX_STATES];  /* each state's largest change per tick between successive readings */
    struct buffer last_ticks; /* for each trace, MAX_STATES of int64_t: the tick of the state's last reading, or 0 */
};

/* Reads the trace to its end; `name` is for errors. Angles are unwrapped, so that they never jump by a period. */
bool sample_spool_add(struct sample_spool *logs, struct trace *trace, const char *name, struct error *error);
void sample_spool_free(struct sample_spool *logs);

/* After sample_spool_rewind(), sample_spool_read() gives every tick of every trace in order, even those with no
 * reading. */
bool sample_spool_rewind(struct sample_spool *logs, struct error *error);
enum trace_status sample_spool_read(struct sample_spool *logs, struct trace_tick *moment, struct trace_sample *sample,
                                    struct error *error);

/* The states that have a reading at or after the moment, which must be later than tick 0, in its trace. */
uint32_t sample_spool_states_from(const struct sample_spool *logs, struct trace_tick moment);
