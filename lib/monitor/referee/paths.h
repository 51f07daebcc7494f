/* The trajectories of an affine map from a shape, as a linear program in GLPK, with constraints that can be undone. */
#pragma once

#include "lib/base/intern.h"
#include "lib/monitor/steer.h"

struct paths {
    struct scratch *scratch;
    const struct map *map;
    struct glp_prob *problem;
    int ticks;
    struct intern rows; /* a row is added once for each tick and face, and then only switched on and off */
    int first_face_row;
    int change_count;
    struct change *changes;
};

enum solution {
    SOLUTION_NONE,
    SOLUTION_FOUND,
    SOLUTION_FAILED,
};

/* Only within solver_run(). Tick 0 lies in the general shape `start`. Close it, unless GLPK has failed. */
void paths_open(struct paths *paths, struct scratch *scratch, const struct map *map, const struct shape *start,
                int ticks);
void paths_close(struct paths *paths);

/* Ticks after this one are ignored, so the vehicle need not stay within its bounds then. */
void paths_end_at(struct paths *paths, int tick);

/* The state at the tick lies within the general shape, or on the far side of one of its faces. */
void paths_require(struct paths *paths, int tick, const struct shape *piece);
void paths_exclude(struct paths *paths, int tick, const struct shape *piece, int face);

/* Takes back the requirements made since `change_count` had this value. */
void paths_undo(struct paths *paths, int change_count);

/* Fills in waypoints 0 to `last`. */
enum solution paths_solve(struct paths *paths, int last, struct waypoint *waypoints);
