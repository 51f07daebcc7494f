/* Convex pieces that enclose a curved region from the inside or the outside. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

struct curve_request {
    struct scratch *scratch;
    const struct frame *frame;
    bool plain; /* true for the predicate itself, false for its complement */
    enum side side;
    double error; /* in and out: raised to how far the pieces can be from the true edge, in scaled units */
};

struct set circle_pieces(struct curve_request *request, const struct formula *circle);

/*
 * Returns false, and makes no pieces, unless the comparison or its complement is an ellipse or an ellipsoid, as when it
 * compares a distance with a number.
 */
bool ellipsoid_pieces(struct curve_request *request, const struct formula *comparison, struct set *pieces);

/* The pieces of excess <= 0. This works for any expression, but needs many more pieces than the two above. */
struct set bisection_pieces(struct curve_request *request, const struct expr *excess);
