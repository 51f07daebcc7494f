/*
 * Turns a trace's rows, which may fall between ticks, into a sample for each tick that is asked for. Nothing is
 * interpolated: a reading comes with its distance from the tick, and is widened by how far the model can move in that
 * time.
 */
#pragma once

#include "lib/monitor/observation.h"
#include "lib/trace/trace.h"

/* One value of one state variable. It is "punctual" if it was taken exactly at the tick. */
struct reading {
    int variable;
    double value;
    double ticks_away;   /* its distance from the tick; exactly 0 if punctual */
    bool is_alternative; /* it has the same time as the reading before it, so either may be the true one */
};

/*
 * The readings for one tick, at most two for each variable. A variable gets its punctual reading if it has one.
 * Otherwise, in a timed trace, it gets its last reading before the tick, and the one in the first row after the tick.
 * A signal may get that from a later row, within half a tick.
 * If rows of the same time disagree, it gets just their lowest and highest values. A punctual reading that its close
 * neighbours show to be a glitch is replaced by those neighbours. Clock signals come from the tick's own time.
 */
struct trace_sample {
    int count;
    struct reading readings[2 * MAX_STATES];
};

/* Combines the readings into bounds on the state. They narrow each other, except that an alternative widens them. */
struct observation sample_observe(const struct trace_sample *sample, const struct motion_bounds *motion);

/* Start with {.trace = trace}, which is borrowed, or with sampler_start(). */
struct sampler {
    struct trace *trace;
    const struct motion_bounds *motion; /* for glitches and clock signals; NULL to have neither */
    bool is_standing;                   /* the task has no horizon, so a gap too long to step through is refused */
    struct trace_row ahead;             /* read, but later than the tick last asked for */
    bool has_ahead, ended, glitch_warned;
    double last_row_tick; /* of the last row before `ahead` */
    uint32_t seen;        /* bit i: variable i has an entry in `latest` */
    struct {
        double tick, low, high; /* of the latest reading; `low` and `high` differ if rows of that time disagree */
        double earlier_tick, earlier_value; /* of the reading before; the tick is -INFINITY if there is none */
    } latest[MAX_STATES];
    struct trace_sample sample; /* of the tick before `next_tick`, which may be asked for again */
    int64_t next_tick;
};

static inline struct sampler sampler_start(struct trace *trace, const struct task *task)
{
    return (struct sampler){
        .trace = trace, .motion = task_get_motion_bounds(task), .is_standing = task_horizon(task) < 0};
}

/* `tick` must not be less than in the call before. Gives TRACE_END if it is past the trace's last tick. */
enum trace_status sampler_read(struct sampler *sampler, int64_t tick, struct trace_sample *sample, struct error *error);

/*
 * Call after an off-model sample. Drops the readings up to its tick, so that no later tick reuses them. The monitor
 * believes such a sample once the next one confirms it, and a glitch must not confirm itself.
 */
void sampler_forget(struct sampler *sampler);

/* The trace's last tick, once sampler_read() has given TRACE_END. */
int64_t sampler_last_tick(const struct sampler *sampler);
