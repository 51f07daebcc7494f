/* Models and tasks as configured, in the user's units. The config that they came from owns all their memory. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "lib/base/limits.h"
#include "lib/geo/wgs84.h"
#include "lib/spec/formula.h"

struct variable {
    const char *name;
    double low, high; /* finite; low < high for a state, low <= high for an input */
};

struct model_spec {
    const char *name;
    struct place place;
    int64_t step_ns;
    int state_count, input_count;
    struct variable states[MAX_STATES], inputs[MAX_INPUTS];
    bool continuous;      /* `dynamics` holds derivatives, with the input held over the tick */
    double step_in_units; /* continuous only: step / time_unit */
    const struct expr *dynamics[MAX_STATES];
    double disturbance[MAX_STATES]; /* bound on what is added to the next state */
    double noise[MAX_STATES];       /* bound on measurement error */
    bool wraps[MAX_STATES];         /* an angle whose period is high - low */
};

/* A region that was read from a map file. */
struct zone_spec {
    const char *name, *file;
    double area;    /* square metres, whatever the model's bounds */
    bool unbounded; /* it is everywhere but `area` */
    int skipped;    /* geometries that are not polygons */
    struct zone_spec *next;
};

struct task_spec {
    const char *name;
    struct place place;
    const struct model_spec *model;
    struct geo_origin origin;
    struct zone_spec *zones; /* a list, in the order of the config */
    int max_sleep;           /* ticks, at least 1 */
    int clause_count;
    const struct formula *clauses[MAX_CLAUSES]; /* the formula, split at its top-level `and`s */
};

/* Of the clauses in the mask that share a name, keeps the first. Those are neighbours, and point to the same text. */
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
