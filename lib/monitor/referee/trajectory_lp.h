/* The trajectories of an affine map from a shape, as a linear program in GLPK, with constraints that can be undone. */
#pragma once

#include "lib/base/intern.h"
#include "lib/monitor/trajectory.h"

struct trajectory_lp {
    struct scratch *scratch;
    const struct affine_map *map;
    struct glp_prob *problem;
    int ticks;
    struct intern rows; /* a row is added once for each tick and face, and then only switched on and off */
    int first_face_row;
    int change_count;
    struct bound_change *changes;
};

enum solution {
    SOLUTION_NONE,
    SOLUTION_FOUND,
    SOLUTION_FAILED,
};

/* Only within solver_run(). Tick 0 lies in the general shape `start`. Close it, unless GLPK has failed. */
void trajectory_lp_open(struct trajectory_lp *program, struct scratch *scratch, const struct affine_map *map,
                        const struct shape *start, int ticks);
void trajectory_lp_close(struct trajectory_lp *program);

/* Ticks after this one are ignored, so the vehicle need not stay within its bounds then. */
void trajectory_lp_end_at(struct trajectory_lp *program, int tick);

/* The state at the tick lies within the general shape, or on the far side of one of its faces. */
void trajectory_lp_require(struct trajectory_lp *program, int tick, const struct shape *piece);
void trajectory_lp_exclude(struct trajectory_lp *program, int tick, const struct shape *piece, int face);

/* Takes back the requirements made since `change_count` had this value. */
void trajectory_lp_undo(struct trajectory_lp *program, int change_count);

/* Fills in waypoints 0 to `last`. */
enum solution trajectory_lp_solve(struct trajectory_lp *program, int last, struct waypoint *waypoints);
