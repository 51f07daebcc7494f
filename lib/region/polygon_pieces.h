/* Convex pieces of the inside or the outside of a polygon with holes. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

/*
 * `over` names the two states of the polygon's plane. The pieces are exact, and they overlap: each is as large as it
 * can be, so that few shapes straddle two.
 */
struct set polygon_pieces(struct scratch *scratch, const struct frame *frame, const int over[2],
                          const struct ring *rings, int ring_count, bool inside);

/* Whether the point is inside the polygon, by the even-odd rule. The coordinates are in the rings' own units. */
bool rings_hold(const struct ring *rings, int ring_count, double x, double y);
