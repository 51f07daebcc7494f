/*
 * Evaluates formulas directly on a trace, with no model and no look-ahead. A trace may end before a formula's windows
 * do, so the logic has three values (Kleene's). It uses nothing of the engine, so tests can check the engine against
 * it.
 */
#pragma once

#include "tools/sim/random_states.h"

/* Ordered so that `and` is the minimum and `or` the maximum. */
enum truth {
    TRUTH_FALSE = -1,
    TRUTH_OPEN, /* it depends on ticks past the end of the trace */
    TRUTH_TRUE,
};

/* Evaluates the formula at `tick`. A point on a region's edge counts as inside it, and so as outside its negation. */
enum truth truth_of_formula(const struct formula *formula, const struct state_vector *trace, int length, int tick);
enum truth truth_of_task(const struct task_spec *task, const struct state_vector *trace, int length);
