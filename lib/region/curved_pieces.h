/* Convex pieces that enclose a curved region from the inside or the outside. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

struct curve_request {
    struct scratch *scratch;
    const struct frame *frame;
    bool plain; /* false for the complement */
    enum side side;
    double error; /* raised to how far the pieces can be from the true edge, on the axes */
};

struct set circle_pieces(struct curve_request *request, const struct formula *circle);

/* False unless the comparison bounds a distance, so that it or its complement is an ellipse or an ellipsoid. */
bool ellipsoid_pieces(struct curve_request *request, const struct formula *comparison, struct set *pieces);

/* Of excess <= 0, for any expression. */
struct set curve_pieces(struct curve_request *request, const struct expr *excess);
