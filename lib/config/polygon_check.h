/* Checks that a polygon's outline is simple: it has an area, and neither crosses nor touches itself. */
#pragma once

#include "lib/spec/formula.h"

enum {
    MAX_OUTLINE_POINTS = 2000 /* the check compares every pair of edges */
};

static inline bool points_equal(const double *a, const double *b)
{
    return a[0] == b[0] && a[1] == b[1];
}

/* No point of the ring may repeat the one before it. Errors are reported at `place`. */
bool outline_check(const struct ring *ring, struct place place, struct error *error);

/* Counts the pairs of edges that cross, and stops at `enough`. It also gives that if memory runs out. */
int rings_count_crossings(const struct ring *rings, int ring_count, int enough);
