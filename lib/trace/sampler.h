/* What a trace says about each tick that is asked for. */
#pragma once

#include "lib/monitor/observation.h"
#include "lib/trace/trace.h"

struct reading {
    int variable;
    double value;
    double ticks_away; /* exactly 0 if punctual */
    bool rival;        /* has the time of the reading before it, so either may be the true one */
};

/*
 * For each variable its punctual reading, or else, in a timed trace, the last one before the tick and the one in the
 * first row after it. Punctual readings that differ give the lowest and the highest.
 */
struct sample {
    int count;
    struct reading readings[2 * MAX_STATES];
};

/* What the readings say together: they narrow each other, except that a rival widens. */
struct observation sample_observe(const struct sample *sample, const struct gauge *gauge);

/* Start with {.trace = trace}, which is borrowed. */
struct sampler {
    struct trace *trace;
    struct trace_row ahead; /* read, but later than the tick last asked for */
    bool has_ahead, ended;
    double last_row_tick;
    uint32_t seen; /* bit i: variable i has an entry below */
    struct {
        double tick, low, high;
    } latest[MAX_STATES];
};

/* Ticks must be asked for in order. Gives TRACE_END for one past the trace's last. */
enum trace_status sampler_read(struct sampler *sampler, int64_t tick, struct sample *sample, struct error *error);

/* The trace's last tick, once sampler_read() has given TRACE_END. */
int64_t sampler_last_tick(const struct sampler *sampler);
