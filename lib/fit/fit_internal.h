/* What the parts of the fit share: a stretch of one trace, and the history that explains it. */
#pragma once

#include "lib/fit/fit.h"
#include "lib/fit/linearisation.h"
#include "lib/monitor/task_internal.h"

enum {
    USUAL_TICKS = 48,
    WINDOW_TICKS = 512,   /* at most, to span a gap */
    LOOKAHEAD_TICKS = 16, /* solved again with the next window, so that no history is fixed in a dead end */
};

/* A share of a quantity's unit that is put down to arithmetic. */
static const double NEGLIGIBLE = 1e-9;

struct bounds {
    struct interval of[MAX_QUANTITIES];          /* low > high until something needs them */
    struct trace_tick driver[MAX_QUANTITIES][2]; /* what last moved each end; trace -1 if nothing did */
};

struct problem {
    struct logs *logs;
    const struct model_spec *spec;
    uint32_t curved, hidden; /* variables; a hidden one has no effect on anything reported */
    struct tangent affine;   /* if nothing is curved */
    double unit[MAX_QUANTITIES];
    struct motion_bounds motion;
    struct outliers excused[MAX_QUANTITIES][2];
};

/* The last tick of a window has a state, but no input or disturbance. */
struct window_tick {
    struct interval allowed[MAX_QUANTITIES]; /* by the sample, whatever the bounds */
    double value[MAX_QUANTITIES];
    struct tangent tangent;
    bool sampled; /* a reading is less than a tick away */
};

struct window {
    struct trace_tick start;
    int count;
    double trust; /* in units: how far a curved variable may move from its value */
    struct window_tick ticks[WINDOW_TICKS];
};

static inline bool problem_excuses(const struct problem *problem, int quantity, enum end end, struct trace_tick moment)
{
    const struct outliers *excused = &problem->excused[quantity][quantity >= FIRST_DISTURBANCE ? END_HIGH : end];
    for (int i = 0; i < excused->count; i++)
        if (excused->worst[i].moment.trace == moment.trace && excused->worst[i].moment.tick == moment.tick)
            return true;
    return false;
}

static inline double interval_end(struct interval interval, enum end end)
{
    return end == END_HIGH ? interval.high : interval.low;
}

/* Where to take a first tangent: slopes tend to vanish in the middle of a range. */
static inline double range_off_centre(double low, double high)
{
    return low + 0.79 * (high - low);
}

static inline double end_sign(enum end end)
{
    return end == END_HIGH ? 1 : -1;
}

/* window_lp.c. Moves one end out to `value`, unless that is excused or hardly further. */
void bounds_stretch(struct bounds *bounds, const struct problem *problem, int quantity, enum end end, double value,
                    struct trace_tick moment);

/*
 * window_lp.c. Sets the values to a history that obeys the tangents, and widens `bounds` as cheaply as that allows.
 * `cause` is set only if the solver itself fails.
 */
bool window_solve(struct window *window, const struct problem *problem, struct bounds *bounds, struct error *cause);

/* window_sweep.c. Widens `bounds` until each trace has one unbroken history within them. */
bool sweep_run(const struct problem *problem, struct bounds *bounds, struct error *error);
