/*
 * The mixed-integer program of the oracle: the motion after a prefix, and half-spaces that it must meet.
 * A guard is a column that is 0 or 1 in every solution; what is required under it applies only if it is 1.
 */
#pragma once

#include <glpk.h>

#include "tests/oracle/oracle.h"

struct oracle_program {
    glp_prob *problem;
    const struct affine_model *model;
    double margin;
    int always;       /* the guard that is 1 */
    bool unsupported; /* the formula held something that cannot be encoded */
    struct tick_columns *ticks;
};

/* False if memory runs out. The prefix has at least one state. */
bool program_open(struct oracle_program *program, const struct affine_model *model, const struct state_vector *prefix,
                  int length, int horizon, double margin);

/* Solves the program and frees it. */
enum oracle_answer program_finish(struct oracle_program *program);

/* Makes `count` guards in a row, of which one is 1 if `guard` is and none otherwise. Returns the first. */
int program_choose(struct oracle_program *program, int indicator, int count);

/* A guard that is 1 if one of `count` guards in a row from the same choice is. */
int program_any(struct oracle_program *program, int first, int count);

void program_forbid(struct oracle_program *program, int indicator);

/* Under the guard, the vehicle gets as far as this tick within the state bounds. */
void program_require_tick(struct oracle_program *program, int indicator, int tick);

/* Under the guard, the state at this tick is in the half-space, or if `negated` beyond it. */
void program_require_side(struct oracle_program *program, int indicator, int tick, const struct half_space *half,
                          bool negated);
