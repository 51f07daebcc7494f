/* A polygon as a union of trapezoids, cut by a vertical line through each corner. */
#pragma once

#include "tests/oracle/affine_probe.h"

enum {
    MAX_TRAPEZOIDS = 128
};

struct trapezoid {
    struct half_space sides[4];
};

/* Returns how many there are, or -1 if they do not fit. */
int polygon_cut_into_trapezoids(const struct formula *polygon, struct trapezoid trapezoids[MAX_TRAPEZOIDS]);
