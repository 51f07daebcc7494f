/* Random states in the engine's sets. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"
#include "tools/sim/random_states.h"

/* Of a non-empty set of general shapes. Most lie `depth` of the way from the centre of a part to its edge. */
struct state_vector set_draw_state(const struct frame *frame, struct set set, double depth, struct random *random);
