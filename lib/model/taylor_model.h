/*
 * First-order Taylor models. Over a box of the model's variables, each written as middle + radius * z with z in
 * [-1, 1], a quantity equals centre + slope . z to within `error`. The error comes from bounds on second derivatives,
 * so it shrinks with the square of the box and survives the cancellations that ruin plain intervals.
 */
#pragma once

#include <stdint.h>

#include "lib/model/interval.h"

/* Variable i is state i, and variable MAX_STATES + j is input j. */
enum {
    MAX_VARIABLES = MAX_STATES + MAX_INPUTS
};

/* A form: the Taylor model of one quantity over one box. Forms can be combined only if they share the box. */
struct taylor_form {
    double centre, slope[MAX_VARIABLES], error; /* the error is infinite if the quantity is unbounded */
    struct interval range;                      /* holds every value, and can be tighter than the affine part implies */
};

/* A form with no slopes, for a quantity of which only the range is known. */
struct taylor_form form_constant(struct interval value);
struct taylor_form form_variable(int variable, struct interval range);

/* sum += factor * term */
void form_accumulate(struct taylor_form *sum, double factor, const struct taylor_form *term);

/* Encloses an expression over `box`, which has MAX_VARIABLES entries. An affine one gets an error of exactly zero. */
struct taylor_form form_evaluate(const struct expr *expr, const struct interval *box);

/*
 * Masks with one bit for each variable: those that occur, and those that are curved. A variable is curved if it occurs
 * in a term that is not affine. The test is syntactic, so x is curved in x * x - x * x.
 */
uint32_t expr_variables(const struct expr *expr);
uint32_t expr_curved_variables(const struct expr *expr);
