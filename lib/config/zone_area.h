/* The area of polygons and circles taken together, exact but for rounding. */
#pragma once

#include "lib/spec/formula.h"

struct zone_shape {
    struct formula *shape; /* FORMULA_POLYGON or FORMULA_CIRCLE */
    bool keep_out;
};

/*
 * The area that lies in at least `keep_ins` of the keep-ins and in no keep-out; with 0, the area of the keep-outs.
 * Fails, with an error that has no place, if the outlines cross too often or memory runs out.
 */
bool zone_shapes_area(const struct zone_shape *shapes, int count, int keep_ins, double *area, struct error *error);
