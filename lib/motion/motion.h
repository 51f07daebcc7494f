/*
 * A model split into parts that are tied to each other only by time: at most one vehicle with a heading, axes, signals,
 * and states such as a battery that only drift one way and that nothing depends on.
 */
#pragma once

#include "lib/model/model.h"
#include "lib/motion/heading.h"

struct motion {
    const struct model *model;
    const struct model_spec *spec;
    bool has_heading;
    struct heading_motion heading;
    int axis_count;
    struct axis axes[MAX_STATES];
    uint32_t drifting;                          /* bit i: state i drifts */
    struct interval possible_drift[MAX_STATES]; /* its rate under any inputs */
    struct interval least_drift[MAX_STATES];    /* its rate under `neutral_inputs`, whatever the other parts do */
    double neutral_inputs[MAX_INPUTS];
};

/* Returns false if some state fits no part, and sets `misfit` to it. */
bool motion_find(const struct model *model, struct motion *motion, int *misfit);

/*
 * Works out what the parts can surely do while the states stay within `limits`. Returns false if some axis can then no
 * longer come to rest.
 */
bool motion_limit(struct motion *motion, const struct state_box *limits);

/* Lists the axes, with those of the heading, and returns how many there are. `axes` has room for MAX_STATES + 2. */
int motion_list_axes(const struct motion *motion, const struct axis **axes);

/* The axis whose position is this state, or NULL. */
const struct axis *motion_axis_of(const struct motion *motion, int state);

/* Whether the state is a position or drifts. The others, such as velocities and angles, set the rates of these. */
bool motion_carries(const struct motion *motion, int state);
