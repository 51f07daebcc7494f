/* What is known of the state at one tick from measurements alone: a box, in the user's units. */
#pragma once

#include "lib/monitor/task.h"

/* The readings of one tick together. The monitor's "sample" is an observation that reports at least one variable. */
struct observation {
    uint32_t reported; /* bit i: state variable i has bounds below */
    double low[MAX_STATES], high[MAX_STATES];
};

static inline void observation_clear(struct observation *observation)
{
    observation->reported = 0;
}

/*
 * Adds a reading of one variable, taken at most `ticks_away` (>= 0, fractional) from the tick. It is widened by the
 * model's noise and by how far the variable can move in that time. Several readings of a variable narrow each other;
 * if they disagree, the observation covers both. A value that is not finite is ignored, and so is a signal's reading
 * from more than half a tick away.
 */
void observation_add(struct observation *observation, const struct task *task, int variable, double value,
                     double ticks_away);

/*
 * Sets the task's clock signals, if it has any, for a tick whose time is `wall_ns` since 1970. An observation that was
 * empty then counts as a sample, so a caller that has no reading leaves this out.
 */
void task_observe_clock(const struct task_spec *spec, int64_t wall_ns, struct observation *observation);

/* All that widening a reading depends on, for callers that have a model but no task. */
struct motion_bounds {
    const struct model_spec *model;
    double speed[MAX_STATES]; /* the most that each state changes in a tick */
};

const struct motion_bounds *task_get_motion_bounds(const struct task *task);
/* As observation_add(), for a caller that has only the motion bounds. */
void observation_add_bounded(struct observation *observation, const struct motion_bounds *motion, int variable,
                             double value, double ticks_away);
/* Whether two readings of a variable, taken at most `ticks_apart` from each other, can both be true. */
bool readings_agree(const struct motion_bounds *motion, int variable, double first, double second, double ticks_apart);
