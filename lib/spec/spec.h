/* Models and tasks as configured, in the user's units. The config that they came from owns all their memory. */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lib/base/limits.h"
#include "lib/geo/wgs84.h"
#include "lib/spec/clock_interval.h"
#include "lib/spec/formula.h"

/* A state or an input of a model, with its bounds. */
struct variable {
    const char *name;
    double low, high; /* finite; low < high for a state, low <= high for an input */
};

/*
 * How a vehicle can move. Each tick, the next state follows from the state and from inputs that are never observed, but
 * are known to lie within their bounds.
 */
struct model_spec {
    const char *name;
    struct place place;
    int64_t step_ns; /* the length of a tick */
    int state_count, input_count;
    struct variable states[MAX_STATES], inputs[MAX_INPUTS];
    bool continuous;                         /* `dynamics` holds derivatives, with the input held over the tick */
    double step_in_units;                    /* continuous only: the tick, in the time unit of the derivatives */
    const struct expr *dynamics[MAX_STATES]; /* for each state, its next value or its derivative */
    double disturbance[MAX_STATES];          /* bound on what is added to the next state */
    double noise[MAX_STATES];                /* bound on measurement error */
    bool wraps[MAX_STATES];                  /* the state is an angle, whose period is high - low */
    /*
     * A signal is a state that takes whole values and may take any of them at the next tick. Signals come after the
     * other states. Their dynamics, disturbance and noise are 0.
     */
    uint32_t signals; /* bit i: state i is one */
    /*
     * A task with timed regions has its own copy of its model, with a clock signal for each different `during`. These
     * come last. Each is 1 during its interval, and only the clock sets it, never a vehicle or a trace.
     */
    uint32_t clock_signals; /* bit i: signal i is one */
    struct clock_interval clocks[MAX_STATES];
};

static inline bool model_is_clock(const struct model_spec *model, int state)
{
    return model->clock_signals >> state & 1;
}

/* How many states and signals come before the clock signals. These are what a vehicle can report. */
static inline int model_count_reported(const struct model_spec *model)
{
    return model->state_count - __builtin_popcount(model->clock_signals);
}

/* The model without its clock signals. */
static inline struct model_spec model_as_reported(const struct model_spec *model)
{
    struct model_spec reported = *model;
    reported.state_count = model_count_reported(model);
    reported.signals &= ~model->clock_signals;
    reported.clock_signals = 0;
    return reported;
}

/* If the formula is a region with `during`, gives its times, as in "between 22:00 and 06:00 UTC". Otherwise NULL. */
static inline const char *region_clock_name(const struct model_spec *model, const struct formula *formula)
{
    const struct formula *flag = formula->kind == FORMULA_AND ? formula->right : NULL;
    return flag && flag->is_flag && model_is_clock(model, flag->greater->index)
               ? model->states[flag->greater->index].name
               : NULL;
}

static inline bool model_is_signal(const struct model_spec *model, int state)
{
    return model->signals >> state & 1;
}

/* How many states come before the signals. */
static inline int model_count_modelled(const struct model_spec *model)
{
    return model->state_count - __builtin_popcount(model->signals);
}

static inline void model_round_signals(const struct model_spec *model, double *state)
{
    for (int i = 0; i < model->state_count; i++)
        state[i] = model_is_signal(model, i) ? floor(state[i] + 0.5) : state[i];
}

/* Returns the index of the state variable with that name, or -1. It never finds a clock signal. */
static inline int model_find_state(const struct model_spec *model, const char *name)
{
    for (int i = 0; i < model_count_reported(model); i++)
        if (strcmp(model->states[i].name, name) == 0)
            return i;
    return -1;
}

/* A region that was read from a map file. */
struct zone_spec {
    const char *name, *file;
    double area;           /* square metres, not clipped to the model's bounds */
    bool unbounded;        /* the region is the whole plane except for that area */
    int skipped;           /* how many of the selected geometries have no area */
    int features, matched; /* how many GeoJSON features the file has, and how many of them are selected */
    int bands;             /* how many shapes are limited by a height band */
    const char *flattened; /* what gives a height band that is not applied, with no leave from the config; or NULL */
    /* These two are the same, unless the zone was too large to keep as it is. Then the true region lies between them.
     */
    const struct formula *inner, *outer;
    double error;      /* metres: the most by which simplifying has moved an edge */
    bool is_cut;       /* outlines are kept only within `kept` */
    double kept[2][2]; /* the range of metres east, and that of metres north */
    int distant;       /* how many shapes lie wholly beyond those ranges, and do not count towards the area */
    struct zone_spec *next;
};

/* A number or a duration in a task that a vehicle or a command can set. */
struct task_parameter {
    const char *name;
    const char *text; /* the value in force, as in "30" or "90s"; equal values have equal texts */
};

/* What a vehicle must do: a conjunction of clauses. Elsewhere a set of clauses is a mask, with bit i for clause i. */
struct task_spec {
    const char *name;
    struct place place;
    const struct model_spec *model;
    struct geo_origin origin; /* where on the Earth the coordinates count from */
    struct zone_spec *zones;  /* a list, in the order of the config */
    int max_sleep;            /* the most ticks between two polls, at least 1 */
    bool continuous;          /* the always-clauses hold between ticks too */
    int parameter_count;
    const struct task_parameter *parameters;
    int clause_count;
    const struct formula *clauses[MAX_CLAUSES]; /* the formula, split at its top-level `and`s */
};

static inline uint64_t spec_all_clauses(const struct task_spec *spec)
{
    return spec->clause_count == MAX_CLAUSES ? UINT64_MAX : (UINT64_C(1) << spec->clause_count) - 1;
}

/*
 * A named formula with top-level `and`s becomes several clauses of one name. Returns the mask with only the first of
 * each such group, so that a report lists a name once. The clauses of a group are neighbours and share one name
 * pointer, so comparing pointers is enough.
 */
static inline uint64_t spec_distinct_clauses(const struct task_spec *spec, uint64_t clauses)
{
    uint64_t distinct = 0;
    const char *previous = NULL;
    for (int i = 0; i < spec->clause_count; i++) {
        if (!(clauses >> i & 1) || formula_label(spec->clauses[i]) == previous)
            continue;
        previous = formula_label(spec->clauses[i]);
        distinct |= UINT64_C(1) << i;
    }
    return distinct;
}
