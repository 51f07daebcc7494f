/* Predicts a box of states, part by part. It is far cheaper than predicting a shape, and forgets how states relate. */
#pragma once

#include "lib/motion/motion.h"

struct box_change {
    struct state_box of;      /* holds the change of each position and drifting state in the tick */
    double travel;            /* the most that a vehicle with a heading moves in its plane */
    double bulge[MAX_STATES]; /* how far a state can be from the straight line between its values at the two ticks */
};

/*
 * Replaces the box by one that holds all its successors within `limits`. Returns -1, or else a state that no successor
 * can keep within them, in which case the box is of no more use.
 */
int box_step(const struct motion *motion, const struct state_box *limits, struct state_box *box,
             struct box_change *change);
