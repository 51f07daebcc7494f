/* Measures how far apart the two bounds of a mission are, from random states at rest. */
#pragma once

#include "lib/base/random.h"
#include "lib/time_to_go/mission.h"

/* A random state in which every speed is as low as it can be, and every drifting state has all its range ahead. */
struct state_box mission_draw_resting_state(const struct mission *mission, struct random *random);

/* The median gap in ticks to one goal, at least 1. It is the widest window if no way is sure, and 0 with no deadline.
 */
int doubt_band_measure(struct scratch *scratch, const struct mission *mission);
