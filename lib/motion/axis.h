/*
 * An axis is a position that inputs of its own move along a line, either directly or through a velocity. Its speed is
 * signed, and in units of the position for each tick. Arrays of two are for moving down and for moving up.
 */
#pragma once

#include "lib/motion/rate.h"

struct axis {
    int position;                         /* a state, or -1 for the distance that a vehicle travels along its heading */
    int velocity;                         /* a state, or -1 if the inputs set the speed directly */
    uint32_t inputs;                      /* bit j: input j drives the axis */
    double extreme_inputs[2][MAX_INPUTS]; /* those that push hardest each way; the line between them is in bounds */
    double gain, still;                   /* speed = gain * (velocity - still) */
    double lag;                           /* a tick's travel is lag * its first speed + (1 - lag) * its last */
    bool is_affine;                       /* the next speed is then keep * speed + some value of `push` */
    double keep;
    struct interval push;

    /* What the axis can surely do within the limits given to axis_limit(). The arrays hold magnitudes. */
    struct interval speeds; /* with no velocity, those of `extreme_inputs`, which may be less than `push` allows */
    double top[2];          /* the speed that it can reach and hold */
    double acceleration[2]; /* at any speed up to `top` */
    double braking[2];      /* at any speed, down to rest; 0 if it cannot come to rest */
};

/*
 * Both return false if the equations do not have that form. `travel` is the rate of the position, and for the second
 * it depends on one state, the velocity.
 */
bool axis_find_direct(const struct model_spec *spec, int position, const struct affine_rate *travel, struct axis *axis);
bool axis_find_inertial(const struct model_spec *spec, int position, const struct affine_rate *travel,
                        struct axis *axis);

/* Fills in what the axis can surely do while its velocity stays within `limits`. */
void axis_limit(const struct model_spec *spec, struct axis *axis, const struct state_box *limits);

/* Sets the inputs of an affine axis so that they push by this much, or as nearly as they can. */
void axis_set_inputs(const struct axis *axis, double push, double *inputs);

bool axis_can_rest(const struct axis *axis);

/* The least by which the speed can surely be pushed one way in a tick, from any of `speeds`. It may be negative. */
double axis_sure_change(const struct model_spec *spec, const struct axis *axis, struct interval speeds, int way);

static inline struct interval axis_speeds(const struct axis *axis, const struct state_box *box)
{
    return axis->velocity < 0
               ? interval_of(0)
               : interval_times(interval_sum(box->at[axis->velocity], interval_of(-axis->still)), axis->gain);
}

static inline struct interval axis_velocities(const struct axis *axis, struct interval speeds)
{
    return interval_sum(interval_times(speeds, 1 / axis->gain), interval_of(axis->still));
}
