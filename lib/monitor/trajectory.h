/* Flying a single state through the tables. */
#pragma once

#include "lib/monitor/task_internal.h"

/* A state at some tick, and the choice that leads on from it. */
struct waypoint {
    double point[MAX_DIM];
    double amounts[MAX_GENERATORS]; /* the inputs and then the disturbances, each from -1 to 1 */
};

struct trajectory {
    int count;
    struct waypoint *waypoints;
};

/* The stage after a tick spent at the point. */
int stage_after_point(const struct task *task, int stage, const double *point);

/*
 * Extends the trajectory, whose last waypoint has led to `*stage`, by up to `ticks` steps that each head for the next
 * table. True once one arrives in it.
 */
bool trajectory_approach(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int *stage,
                         int ticks);

/*
 * Extends the trajectory, whose last waypoint has led to `stage`, from table to table until the task is done. False if
 * that waypoint cannot reach the stage's table.
 */
bool trajectory_finish(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int stage);
