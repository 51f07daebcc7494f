/* Convex pieces of the inside or the outside of a polygon with holes. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

/* The pieces overlap: each is as large as it can be, so that few shapes straddle two. */
struct set outline_pieces(struct scratch *scratch, const struct frame *frame, const int over[2],
                          const struct ring *rings, int ring_count, bool inside);

/* By the even-odd rule, in the rings' own units. */
bool outline_holds(const struct ring *rings, int ring_count, double x, double y);
