/* Carries the belief of a mission across the ticks between two decisions. */
#pragma once

#include "lib/monitor/box_belief.h"
#include "lib/motion/box_step.h"

/* As gap_cross(), for a belief that is updated for `tick`. */
struct belief box_gap_cross(struct scratch *scratch, const struct mission *mission, struct box_belief belief,
                            int64_t tick, struct gap gap);

/* Predicts one tick. A box with no successor within the state bounds becomes all states. */
struct box_change box_predict(struct scratch *scratch, const struct mission *mission, struct state_box *box);

/*
 * For a continuous task whose belief has been restarted from an off-model sample. The model says nothing of the way
 * there, so a wall in between may have been crossed, and one with no way round has been.
 */
struct belief box_jump_check(struct scratch *scratch, const struct mission *mission, struct belief last,
                             int64_t last_tick, struct belief restarted, int64_t tick);
