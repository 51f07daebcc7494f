/*
 * The robustness of a trace: the signed margin of the quantitative semantics of STL, from the readings alone. A
 * comparison's margin is the difference of its sides, and a shape's is the distance to its edge. `and` and G take the
 * minimum, `or` and F the maximum, and `not` changes the sign.
 *
 * A window leaves out the ticks that have no margin, for want of a reading or because the trace ends first.
 */
#pragma once

#include "lib/spec/spec.h"

/* Returns NULL if memory runs out. */
struct robustness *robustness_new(const struct task_spec *spec);
void robustness_free(struct robustness *robustness);

/* Adds the next tick, from 0 on. A state with no reading is NaN. */
void robustness_add(struct robustness *robustness, const double *state);

/* Call once, after the last tick. Sets `*margin`, to NaN if no clause has one. False if memory has run out. */
bool robustness_finish(struct robustness *robustness, double *margin);

/* By how much one state misses what the task's endless G clauses demand of every state; 0 if it does not. */
double task_excess(const struct task_spec *spec, const double *state);
