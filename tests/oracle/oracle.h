/*
 * The oracle decides whether a task is violated straight from the definition, by solving a mixed-integer program. It
 * shares none of the engine's geometry, automata or tables, so the tests can check the engine against it.
 */
#pragma once

#include "tests/oracle/affine_coefficients.h"

enum oracle_answer {
    ORACLE_NO,
    ORACLE_YES,
    ORACLE_UNKNOWN, /* the search ran out of budget, or the task has a curved region or an endless window */
};

/*
 * Can some inputs and disturbances extend the prefix (at least one state) so that it satisfies the task, staying
 * within the state bounds until it has?
 *
 * `margin` is a share of each variable's range. A positive one asks for that much room at every edge, so YES is
 * beyond doubt. A negative one lets each state count as any state that near, so NO is beyond doubt; the seam between
 * adjoining obstacles stays shut even then. If the two signs disagree, the prefix is too near an edge to tell.
 */
enum oracle_answer oracle_can_satisfy(const struct task_spec *task, const struct affine_model *model,
                                      const struct state_vector *prefix, int length, double margin);

/* The same question for a task whose endless windows are taken to end at `last_tick`. */
enum oracle_answer oracle_can_satisfy_by(const struct task_spec *task, const struct affine_model *model,
                                         const struct state_vector *prefix, int length, double margin, int last_tick);

/* The last tick that the task looks at. */
int oracle_horizon(const struct task_spec *task);
