/* One tick of a model, in the user's units. */
#pragma once

#include "lib/model/taylor_model.h"
#include "lib/spec/spec.h"

/* The bounds of all states and inputs, as a box of MAX_VARIABLES entries. */
void dynamics_bounds(const struct model_spec *spec, struct interval *box);

/* The variables on which the next state does not depend in an affine way. None for an affine model. */
uint32_t dynamics_curved_variables(const struct model_spec *spec);

/* Encloses the next state of every start and input in the box. False if no finite enclosure was found. */
bool dynamics_enclose(const struct model_spec *spec, const struct interval *box, struct taylor_form *next);

/* Raises each speed to the most that its state can change in a tick, or within one, given that enclosure. */
void dynamics_bound_speeds(const struct model_spec *spec, const struct interval *box, const struct taylor_form *next,
                           double *speed);

/* The next state from one start. A derivative is integrated numerically. */
void dynamics_simulate(const struct model_spec *spec, const double *state, const double *input, double *next);
