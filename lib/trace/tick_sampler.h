/* What a trace says about each tick that is asked for. */
#pragma once

#include "lib/monitor/observation.h"
#include "lib/trace/trace.h"

struct reading {
    int variable;
    double value;
    double ticks_away;   /* exactly 0 if punctual */
    bool is_alternative; /* has the time of the reading before it, so either may be the true one */
};

/*
 * For each variable its punctual reading, or else, in a timed trace, the last one before the tick and the one in the
 * first row after it. Punctual readings that differ give the lowest and the highest. One that its close neighbours
 * show to be a glitch gives way to them.
 */
struct trace_sample {
    int count;
    struct reading readings[2 * MAX_STATES];
};

/* What the readings say together: they narrow each other, except that a rival widens. */
struct observation sample_observe(const struct trace_sample *sample, const struct motion_bounds *motion);

/* Start with {.trace = trace}, which is borrowed, or with sampler_start(). */
struct sampler {
    struct trace *trace;
    const struct motion_bounds *motion; /* to tell a glitch by; may be NULL */
    bool is_standing;       /* no horizon ends a gap, so one that would take too long to step through is refused */
    struct trace_row ahead; /* read, but later than the tick last asked for */
    bool has_ahead, ended;
    double last_row_tick;
    uint32_t seen; /* bit i: variable i has an entry below */
    struct {
        double tick, low, high;
        double earlier_tick, earlier_value; /* of the reading before; the tick is -INFINITY if there is none */
    } latest[MAX_STATES];
};

static inline struct sampler sampler_start(struct trace *trace, const struct task *task)
{
    return (struct sampler){
        .trace = trace, .motion = task_get_motion_bounds(task), .is_standing = task_horizon(task) < 0};
}

/* Ticks must be asked for in order. Gives TRACE_END for one past the trace's last. */
enum trace_status sampler_read(struct sampler *sampler, int64_t tick, struct trace_sample *sample, struct error *error);

/* No later tick gets the rows that the last one rested on. Otherwise a glitch could be its own second witness. */
void sampler_forget(struct sampler *sampler);

/* The trace's last tick, once sampler_read() has given TRACE_END. */
int64_t sampler_last_tick(const struct sampler *sampler);
