/*
 * What the parts of the fit share. Inputs are not logged, so the fit looks for a history: a value of every state, input
 * and disturbance at every tick, which obeys the model and agrees with the samples. A window is a stretch of one trace
 * whose history is found by one linear program. A sweep is one pass of windows over all the traces.
 */
#pragma once

#include "lib/fit/fit.h"
#include "lib/fit/linearisation.h"
#include "lib/fit/variable_roles.h"
#include "lib/model/model.h"

enum {
    USUAL_TICKS = 48,     /* the length of a window, unless it would end in a gap */
    WINDOW_TICKS = 512,   /* the most to which a window grows to span a gap */
    LOOKAHEAD_TICKS = 16, /* solved again with the next window, so that no history is fixed in a dead end */
};

/* A difference below this share of a quantity's unit is put down to rounding. */
static const double NEGLIGIBLE = 1e-9;

/* The bounds found so far. A sweep only ever widens them. */
struct bounds {
    struct interval of[MAX_QUANTITIES];          /* empty (low > high) until some tick needs a value */
    struct trace_tick driver[MAX_QUANTITIES][2]; /* the tick that last moved each end; its trace is -1 if none did */
};

/* Where the vehicle may be at the last tick of a trace. A rate that was not read then is unbounded. */
struct trace_end {
    struct trace_tick moment;
    struct interval state[MAX_STATES];
};

/* What a sweep notes about the histories that it finds. Starts zeroed, but for `ends`. */
struct history_notes {
    double length[MAX_QUANTITIES]; /* the greatest length of the vector of a quantity and its twin, if it has one */
    struct trace_end *ends;        /* one for each trace */
};

struct problem {
    struct sample_spool *logs;
    const struct model_spec *spec;
    struct variable_roles roles;
    uint32_t curved, hidden;                   /* masks of variables; a hidden one has no effect on anything reported */
    struct tangent affine;                     /* the model's exact map, if nothing is curved */
    double unit[MAX_QUANTITIES];               /* the scale in which the linear programs measure each quantity */
    struct motion_bounds motion;               /* for widening the readings that were taken off their tick */
    struct outliers exempt[MAX_QUANTITIES][2]; /* the ticks at which each end of a bound need not hold */
};

/* The last tick of a window has a state, but no input or disturbance. */
struct window_tick {
    struct interval allowed[MAX_QUANTITIES]; /* what the sample allows, or a pinned value; the bounds play no part */
    double value[MAX_QUANTITIES];            /* the history so far */
    struct tangent tangent;                  /* the model, linearised at `value` */
    uint32_t sampled;                        /* the states that have a reading less than a tick away */
};

struct window {
    struct trace_tick start;
    int count;
    uint32_t seen; /* the states that have had a reading in this trace so far */
    double trust;  /* the trust region: how many units a curved variable may move in one linear program */
    struct window_tick ticks[WINDOW_TICKS];
};

static inline bool problem_exempts(const struct problem *problem, int quantity, enum end end, struct trace_tick moment)
{
    const struct outliers *exempt = &problem->exempt[quantity][quantity >= FIRST_DISTURBANCE ? END_HIGH : end];
    for (int i = 0; i < exempt->count; i++)
        if (exempt->worst[i].moment.trace == moment.trace && exempt->worst[i].moment.tick == moment.tick)
            return true;
    return false;
}

/* The disturbances of two twin states are twins too. */
static inline int quantity_twin(const struct problem *problem, int quantity)
{
    int first = quantity >= FIRST_DISTURBANCE ? FIRST_DISTURBANCE : 0;
    int twin = problem->roles.twin[quantity - first];
    return first && twin >= MAX_STATES ? quantity : first + twin;
}

static inline double interval_end(struct interval interval, enum end end)
{
    return end == END_HIGH ? interval.high : interval.low;
}

/* A point at which to take a first tangent. It avoids the middle of the range, where slopes tend to vanish. */
static inline double range_off_centre(double low, double high)
{
    return low + 0.79 * (high - low);
}

static inline double end_sign(enum end end)
{
    return end == END_HIGH ? 1 : -1;
}

/*
 * In window_lp.c. Moves one end out to `value` and records `moment` as its driver. Does nothing, and returns false, if
 * that tick is exempt, or if the move is inwards or negligible.
 */
bool bounds_stretch(struct bounds *bounds, const struct problem *problem, int quantity, enum end end, double value,
                    struct trace_tick moment);

/*
 * In window_lp.c. Sets the window's values to a history that obeys the tangents, and widens `bounds` as cheaply as that
 * allows. Returns false if it finds none. `cause` is set only if the solver itself fails.
 */
bool window_solve(struct window *window, const struct problem *problem, struct bounds *bounds, struct error *cause);

/* In window_sweep.c. Widens `bounds` until each trace has one unbroken history within them. `notes` may be NULL. */
bool sweep_run(const struct problem *problem, struct bounds *bounds, struct history_notes *notes, struct error *error);

/*
 * In stopping_room.c. If the vehicle cannot stop after the trace, the first gives the inputs that it lacks their
 * configured ends back. If it can, the second widens the kept states to hold the stop. Both mark those ends in `fit`.
 */
void brakes_restore(const struct problem *problem, const struct trace_end *last, struct bounds *bounds,
                    struct fit *fit);
void stopping_room_add(const struct problem *problem, const struct trace_end *last, struct bounds *bounds,
                       struct fit *fit);
