/* The area of a combination of polygons and circles, exact apart from rounding. */
#pragma once

#include "lib/spec/formula.h"

struct zone_shape {
    struct formula *shape; /* FORMULA_POLYGON or FORMULA_CIRCLE */
    bool keep_out;
};

/*
 * Gives the area that lies in at least `keep_ins` of the keep-ins and in no keep-out. If `keep_ins` is 0, gives the
 * area of the union of the keep-outs. Fails, with an error that has no place, if the outlines cross too often or memory
 * runs out.
 */
bool zone_shapes_area(const struct zone_shape *shapes, int count, int keep_ins, double *area, struct error *error);
