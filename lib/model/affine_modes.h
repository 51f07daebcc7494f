/*
 * A piecewise-affine inner approximation of a nonlinear model, for backward steps. A mode holds the curved inputs at
 * fixed values, and is affine on a box of states, up to an error that is assumed to work against the vehicle. So the
 * real model can do whatever a mode can. It can also do more, since the values between the held ones are left out.
 */
#pragma once

#include "lib/model/coordinate_frame.h"

struct mode {
    const struct shape *domain; /* the box of states on which `map` is valid */
    struct affine_map map;
    uint32_t held;              /* bit j: input j is held */
    double amounts[MAX_INPUTS]; /* the values of the held inputs, scaled to [-1, 1] */
};

/*
 * Builds the modes in `keep`, and returns their number. `speed` is how far each state can move in a tick, and errors
 * are judged against it. The frame must have each state on the axis of its own number.
 */
int modes_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, const double *speed,
                struct mode **modes);
