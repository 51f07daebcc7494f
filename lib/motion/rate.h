/*
 * The rate of a state is how much it changes in a tick: its derivative times the step, or its next value less its
 * present one. Variables are numbered as in a Taylor form.
 */
#pragma once

#include "lib/model/state_box.h"

#define STATE_BITS ((1U << MAX_STATES) - 1)

double rate_at(const struct model_spec *spec, int state, const double *states, const double *inputs);

/* Holds the rate for all variables in the box, which has MAX_VARIABLES entries. */
struct interval rate_range(const struct model_spec *spec, int state, const struct interval *box);

/* The mask of the variables that the rate depends on. An input with equal bounds counts as a number. */
uint32_t rate_variables(const struct model_spec *spec, int state);

/* Whether the rate has no `min`, `max` or `abs`. An identity that such a rate obeys at random points holds everywhere.
 */
bool rate_is_smooth(const struct model_spec *spec, int state);

struct affine_rate {
    double constant, slope[MAX_VARIABLES];
};

/* Returns false if the rate is not affine. */
bool rate_as_affine(const struct model_spec *spec, int state, struct affine_rate *rate);

/* The value that an input has when it is not in use: the one nearest to 0. */
static inline double input_neutral(const struct model_spec *spec, int input)
{
    return clamp(0, spec->inputs[input].low, spec->inputs[input].high);
}
