/*
 * Builds and solves the oracle's mixed-integer program. Its columns (GLPK's word for variables) are the states and
 * inputs of each tick, and indicators. An indicator is a column that switches constraints on: whatever is required
 * under it must hold if it is 1, and need not if it is 0. There is no objective, since any solution answers the
 * question.
 */
#pragma once

#include <glpk.h>

#include "tests/oracle/oracle.h"

struct oracle_program {
    glp_prob *problem;
    const struct affine_model *model;
    double margin;              /* as for oracle_can_satisfy() */
    int always;                 /* the indicator that is fixed at 1 */
    int endless_until;          /* the tick at which a window with no end is cut off */
    bool unsupported;           /* the formula held something that cannot be encoded */
    struct tick_columns *ticks; /* from tick 0 to the horizon */
};

/*
 * Starts a program whose first `length` states (at least one) are fixed to the prefix, and whose later ones follow the
 * model. Returns false if memory runs out.
 */
bool program_open(struct oracle_program *program, const struct affine_model *model, const struct state_vector *prefix,
                  int length, int horizon, double margin);

/* Solves the program and frees it. */
enum oracle_answer program_finish(struct oracle_program *program);

/*
 * Makes `count` consecutive indicators, and returns the first. Exactly one is 1 if `indicator` is, and otherwise none.
 */
int program_choose(struct oracle_program *program, int indicator, int count);

/* Returns an indicator that is 1 if any of `count` consecutive ones is. They must come from one program_choose(). */
int program_any(struct oracle_program *program, int first, int count);

/* Forces the indicator to 0. */
void program_forbid(struct oracle_program *program, int indicator);

/* Requires, under the indicator, that the vehicle obeys its model and its state bounds up to this tick. */
void program_require_tick(struct oracle_program *program, int indicator, int tick);

/* Requires, under the indicator, that the state at this tick is in the half-space or, if `negated`, beyond it. */
void program_require_side(struct oracle_program *program, int indicator, int tick, const struct half_space *half,
                          bool negated);
