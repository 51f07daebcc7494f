/* Cuts a polygon, which may be concave or have holes, into convex trapezoids by a vertical line through each corner. */
#pragma once

#include "tests/oracle/affine_coefficients.h"

enum {
    MAX_TRAPEZOIDS = 128
};

struct trapezoid {
    struct half_space sides[4];
};

/* Returns the number of trapezoids, or -1 if they do not fit. */
int polygon_cut_into_trapezoids(const struct formula *polygon, struct trapezoid trapezoids[MAX_TRAPEZOIDS]);
