/* One tick of a model, to first order around a point. */
#pragma once

#include "lib/model/dynamics.h"

struct tangent {
    double slope[MAX_STATES][MAX_VARIABLES];
    double next[MAX_STATES]; /* at the point */
};

/* The exact map of an affine model, around zero. False if it is not finite. */
bool tangent_of_affine(const struct model_spec *spec, struct tangent *tangent);

/* Moves a tangent from tangent_of_affine() to `point`, which has MAX_VARIABLES entries. */
void tangent_shift(const struct model_spec *spec, const double *point, struct tangent *tangent);

/* By differences over a small share of each variable's `unit`. False if the model is undefined there. */
bool tangent_at(const struct model_spec *spec, const double *point, const double *unit, struct tangent *tangent);
