/* The trajectories of an affine map from a shape, as a linear program in GLPK, with constraints that can be undone. */
#pragma once

#include "lib/base/intern.h"
#include "lib/monitor/trajectory.h"

struct trajectory_lp {
    struct scratch *scratch;
    const struct affine_map *map;
    struct glp_prob *problem;
    int ticks;
    struct intern rows; /* numbers the rows for faces; each is added once, and then only its bounds change */
    int first_face_row; /* GLPK's index of the first of those; the rows before it are the dynamics */
    int change_count;
    struct bound_change *changes; /* the undo stack */
};

enum solution {
    SOLUTION_NONE, /* the program is infeasible */
    SOLUTION_FOUND,
    SOLUTION_FAILED, /* the solver gave up, which proves nothing */
};

/*
 * Call it only within glpk_run(). The state at tick 0 lies in the general shape `start`. The caller must close the
 * program, unless GLPK has met an error and freed it.
 */
void trajectory_lp_open(struct trajectory_lp *program, struct scratch *scratch, const struct affine_map *map,
                        const struct shape *start, int ticks);
void trajectory_lp_close(struct trajectory_lp *program);

/*
 * Switches off the dynamics after this tick, so that the vehicle need not be able to stay within its bounds after it.
 */
void trajectory_lp_end_at(struct trajectory_lp *program, int tick);

/* The first requires the tick's state to lie in the general shape, and the second beyond one of its faces. */
void trajectory_lp_require(struct trajectory_lp *program, int tick, const struct shape *piece);
void trajectory_lp_exclude(struct trajectory_lp *program, int tick, const struct shape *piece, int face);

/* Takes back the requirements made since `change_count` had this value. */
void trajectory_lp_undo(struct trajectory_lp *program, int change_count);

/* Fills in waypoints 0 to `last`. */
enum solution trajectory_lp_solve(struct trajectory_lp *program, int last, struct waypoint *waypoints);
