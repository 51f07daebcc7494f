/*
 * Recovers the coefficients of an affine model or predicate by evaluating its expressions, at the origin and at each
 * unit vector. The oracle thereby needs none of the engine's own analysis of them.
 */
#pragma once

#include "tools/sim/random_states.h"

/* Returns the next state under any model, with angles left unwrapped. Derivatives are integrated by Runge-Kutta. */
struct state_vector oracle_simulate_tick(const struct model_spec *spec, struct state_vector x, const double *input);

/* One tick of the model: x' = a x + b u + c. */
struct affine_model {
    const struct model_spec *spec;
    double a[MAX_STATES][MAX_STATES], b[MAX_STATES][MAX_INPUTS], c[MAX_STATES];
};

/* The states x with normal . x <= offset. The normal may have any length. */
struct half_space {
    double normal[MAX_STATES], offset;
};

/* Both check their result at random points, and return false if the model or the predicate is not affine there. */
bool affine_model_probe(const struct model_spec *spec, struct affine_model *model);
bool half_space_probe(const struct model_spec *spec, const struct formula *at_most, struct half_space *half);

struct state_vector affine_model_advance(const struct affine_model *model, const struct state_vector *state,
                                         const double *input);
