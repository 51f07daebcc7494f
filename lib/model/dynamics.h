/*
 * One tick of a model, in the user's units: enclosed over a box, or simulated from a point. The next states leave out
 * the disturbance, and angles are not wrapped.
 */
#pragma once

#include "lib/model/taylor_model.h"
#include "lib/spec/spec.h"

/* The bounds of all states and inputs, as a box of MAX_VARIABLES entries. */
void dynamics_bounds(const struct model_spec *spec, struct interval *box);

/* A mask of the variables on which the next state does not depend in an affine way. It is 0 for an affine model. */
uint32_t dynamics_curved_variables(const struct model_spec *spec);

/* Gives a form for each next state, valid for all states and inputs in the box. False if no finite one was found. */
bool dynamics_enclose(const struct model_spec *spec, const struct interval *box, struct taylor_form *next);

/*
 * Raises speed[i] to the most that state i can change in a tick, disturbance included, given the enclosure `next` over
 * `box`. For a continuous model the speed also bounds the rate of change within the tick.
 */
void dynamics_bound_speeds(const struct model_spec *spec, const struct interval *box, const struct taylor_form *next,
                           double *speed);

/* The next state from one point. A derivative is integrated numerically, with no error bound. `next` may be `state`. */
void dynamics_simulate(const struct model_spec *spec, const double *state, const double *input, double *next);

/* The most that is added to a state after the dynamics have moved it. For a signal, this spans its whole range. */
double dynamics_disturbance(const struct model_spec *spec, int state);
