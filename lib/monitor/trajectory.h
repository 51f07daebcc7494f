/* Steers a single state from table to table, to find one concrete way of completing the task. */
#pragma once

#include "lib/monitor/task_internal.h"

/* A state at some tick, on the axes of the geometry, and the inputs that lead on from it. */
struct waypoint {
    double point[MAX_DIM];
    double amounts[MAX_GENERATORS]; /* the inputs and then the disturbances, each from -1 to 1 */
};

struct trajectory {
    int count;
    struct waypoint *waypoints;
};

/* Returns the stage after a tick spent at the point. Regions count by their inner pieces, plus a small slack. */
int stage_after_point(const struct task *task, int stage, const double *point);

/*
 * Extends the trajectory by up to `ticks` steps, each aimed at the table of the stage that it starts from. `*stage` is
 * the stage after the last waypoint, and is kept up to date. Returns true once a step lands in its table.
 */
bool trajectory_approach(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int *stage,
                         int ticks);

/*
 * Extends the trajectory from table to table until the task is done; `stage` is the stage after its last waypoint.
 * Returns false if some step cannot reach its table.
 */
bool trajectory_finish(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int stage);
