/*
 * A compiled task: a model, the automaton of a formula, and their tables. It is immutable, and shared by all its
 * vehicles and by any number of threads.
 */
#pragma once

#include <stddef.h>

#include "lib/spec/spec.h"
#include "lib/tables/compile_options.h"

struct task;

struct task_summary {
    int horizon;            /* the last tick that matters; -1 for a standing task, which has no last tick */
    int span;               /* the horizon, or for a standing task how far its windows reach */
    uint64_t endless_goals; /* the clauses, such as `F p`, that must be met but have no deadline */
    int look_ahead;         /* if not 0, `feasible` means only that a standing task can be kept for this many ticks */
    size_t sets, parts, facets; /* feasible sets, the polytopes in them, and their rows */
    bool by_time_to_go;         /* the task has no tables, and is decided by bounds on the ticks to each goal */
    int doubt_ticks;            /* if so, how long before its alarm a vehicle at rest typically reads `uncertain` */
    const char *obstacle;       /* why a long task cannot have time to go, or NULL; the task owns it */
    size_t bytes;
    bool satisfiable;               /* false if it is proven that no start can satisfy the task */
    size_t inner_sets;              /* sets that hold only some feasible states, leaving the others to the referee */
    bool model_is_enclosed;         /* the model is nonlinear */
    double model_error[MAX_STATES]; /* the most that the enclosure adds to a next state, in its units */
    bool regions_are_enclosed;      /* some region has a curved edge */
    double region_error;            /* the furthest that a curved edge is moved, as a share of a variable's range */
};

/* `spec` must outlive the task. `options` may be NULL. Returns NULL and sets `error` if the task is refused. */
struct task *task_compile(const struct task_spec *spec, const struct compile_options *options, struct error *error);
void task_free(struct task *task);

const struct task_spec *task_get_spec(const struct task *task);
/* Returns the last tick that matters, or -1 for a standing task. */
int task_horizon(const struct task *task);
struct task_summary task_summarise(const struct task *task);

/* One tick of the model itself, with no disturbance and no cut to the state bounds. `next` may be `state`. */
void task_advance(const struct task *task, const double *state, const double *input, double *next);
