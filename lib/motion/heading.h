/*
 * A vehicle that travels along its heading in a plane, as cars, boats, planes and differential drives do. A course is
 * its direction in radians, anticlockwise from the first position's axis.
 */
#pragma once

#include "lib/motion/axis.h"

struct heading_motion {
    int position[2], angle;  /* states */
    double scale, offset;    /* course = scale * angle + offset */
    double current[2];       /* what is added to each position in a tick while all other inputs are neutral */
    struct interval wind[2]; /* all that those inputs can make of it */
    uint32_t states, inputs; /* all that belong to the vehicle */
    struct axis path;

    bool has_turn_axis; /* the angle is an axis, so turning does not depend on the speed */
    struct axis turn;

    bool steers; /* inputs other than those of `path` set the rate of turn, and it is 0 when they are neutral */
    uint32_t steering_inputs;
    double full_turn[2][MAX_INPUTS]; /* for the tightest turn to the right and to the left, which are equally tight */
    double fixed_radius;             /* of that turn if it is the same at any speed, as for a car; otherwise 0 */
};

/* Returns false if no two states move along the angle in this way, or if the vehicle can neither pivot nor steer. */
bool heading_find(const struct model_spec *spec, int angle, struct heading_motion *motion);

/* The radius of the tightest turn at a positive speed. It is monotonic in the speed. */
double heading_turn_radius(const struct model_spec *spec, const struct heading_motion *motion, double speed);

static inline double heading_current_speed(const struct heading_motion *motion)
{
    return sqrt(dot(motion->current, motion->current, 2));
}

/* Whether the vehicle can brake to rest, and stay there. */
static inline bool heading_can_rest(const struct heading_motion *motion)
{
    return heading_current_speed(motion) == 0 && axis_can_rest(&motion->path) &&
           (!motion->has_turn_axis || axis_can_rest(&motion->turn));
}

static inline struct interval heading_courses(const struct heading_motion *motion, struct interval angles)
{
    return interval_sum(interval_times(angles, motion->scale), interval_of(motion->offset));
}

/* Holds the displacement along one position's axis for any of these distances, in any of these courses. */
struct interval course_displacement(struct interval distances, struct interval courses, int which);
