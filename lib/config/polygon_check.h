/* Checks how the edges of outlines meet. A simple outline has an area, and neither crosses nor touches itself. */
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

/* What would make outlines take too long to repair or to unite. */
enum tangle {
    TANGLE_NONE,
    TANGLE_CROSSED, /* more than `max_crossings` pairs of edges cross */
    TANGLE_CROWDED, /* too many pairs of edges have boxes that overlap */
    TANGLE_OUT_OF_MEMORY,
};

enum tangle rings_find_tangle(const struct ring *rings, size_t ring_count, int max_crossings);
