/* One tick of a model, to first order around a point. */
#pragma once

#include "lib/model/dynamics.h"

/* Near its point p, next state i is about next[i] + slope[i] . (v - p), for the variables v in the user's units. */
struct tangent {
    double slope[MAX_STATES][MAX_VARIABLES];
    double next[MAX_STATES]; /* the next state from the point itself */
};

/* The exact map of an affine model, as a tangent at zero. Returns false if it is not finite. */
bool tangent_of_affine(const struct model_spec *spec, struct tangent *tangent);

/* Moves a tangent from tangent_of_affine() to `point`, which has MAX_VARIABLES entries. */
void tangent_shift(const struct model_spec *spec, const double *point, struct tangent *tangent);

/*
 * Linearises by forward differences over a small share of each `unit`. Returns false if the model is undefined there.
 */
bool tangent_at(const struct model_spec *spec, const double *point, const double *unit, struct tangent *tangent);
