/*
 * What a nonlinear model can surely do, for stepping backwards. A mode holds the curved inputs at fixed values, and is
 * affine, up to an error that works against the vehicle, on a box of states.
 */
#pragma once

#include "lib/model/coordinate_frame.h"

struct mode {
    const struct shape *domain;
    struct affine_map map;
    uint32_t held;              /* one bit an input */
    double amounts[MAX_INPUTS]; /* of the held inputs, from -1 to 1 */
};

/* `speed` sets the scale for the error: it is how far each state can move in a tick. Returns the number of modes. */
int modes_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, const double *speed,
                struct mode **modes);
