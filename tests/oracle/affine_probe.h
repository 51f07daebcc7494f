/* The oracle's own reading of a model and its predicates, found by probing their expressions. */
#pragma once

#include "tools/sim/random_states.h"

/* One tick of any model, without wrapping its angles. */
struct state_vector oracle_simulate_tick(const struct model_spec *spec, struct state_vector x, const double *input);

/* x' = a x + b u + c */
struct affine_model {
    const struct model_spec *spec;
    double a[MAX_STATES][MAX_STATES], b[MAX_STATES][MAX_INPUTS], c[MAX_STATES];
};

/* normal . x <= offset */
struct half_space {
    double normal[MAX_STATES], offset;
};

/* Both return false for what is not affine. Derivatives are integrated by Runge-Kutta, with no matrix exponential. */
bool affine_model_probe(const struct model_spec *spec, struct affine_model *model);
bool half_space_probe(const struct model_spec *spec, const struct formula *at_most, struct half_space *half);

struct state_vector affine_model_advance(const struct affine_model *model, const struct state_vector *state,
                                         const double *input);
