/* Checks that a polygon's outline is simple. */
#pragma once

#include "lib/spec/formula.h"

enum {
    MAX_OUTLINE_POINTS = 2000 /* the check compares every pair of edges */
};

/* No point of the ring may repeat the one before it. Errors are reported at `place`. */
bool outline_check(const struct ring *ring, struct place place, struct error *error);
