/* The two moves of which an axis's strategy consists: braking to rest, and going from rest to rest. */
#pragma once

#include "lib/motion/axis.h"

struct stop {
    double ticks;
    struct interval travel; /* signed; each start moves one way only */
};

/* Brakes as hard as the axis surely can from any of `speeds`. The axis must be able to rest. */
struct stop axis_stop(const struct axis *axis, struct interval speeds);

/*
 * How hard a move is: its length over the top speed, the acceleration and the braking that it may use. Axes that share
 * one pace start and stop together, and so move along a straight line. A zeroed pace is no move.
 */
struct pace {
    double over_top, over_acceleration, over_braking;
};

/* Slows the pace until the axis can make any of these displacements at it. */
void pace_include(struct pace *pace, const struct axis *axis, struct interval displacements);

/* A whole number of ticks that is enough for the move, or INFINITY if an axis cannot go that way. */
double pace_ticks(struct pace pace);

/*
 * The speed at the end of tick `tick`, from 1 to pace_ticks(), as a share of the move's length. These are the highest
 * speeds that the pace allows, and add up to at least 1.
 */
double pace_speed(struct pace pace, double tick);
