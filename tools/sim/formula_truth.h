/* What a trace shows by itself, with no model and no look-ahead. It uses nothing of the engine. */
#pragma once

#include "tools/sim/random_states.h"

/* Ordered so that `and` is the minimum and `or` the maximum. */
enum truth {
    TRUTH_FALSE = -1,
    TRUTH_OPEN, /* it depends on ticks past the end of the trace */
    TRUTH_TRUE,
};

/* A point on a region's edge counts as inside it, and so as outside its negation. */
enum truth truth_of_formula(const struct formula *formula, const struct state_vector *trace, int length, int tick);
enum truth truth_of_task(const struct task_spec *task, const struct state_vector *trace, int length);

/* The first tick at which the trace so far breaks a clause, with that clause's index; -1 if it never does. */
int truth_first_breach(const struct task_spec *task, const struct state_vector *trace, int length, int *clause);
