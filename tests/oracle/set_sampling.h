/* Draws random states from the engine's sets. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"
#include "tools/sim/random_states.h"

/*
 * The set must be non-empty, and its parts in general form. Most states lie `depth` (0 to 1) of the way from the centre
 * of a part to its edge; the others lie further in.
 */
struct state_vector set_draw_state(const struct frame *frame, struct set set, double depth, struct random *random);
