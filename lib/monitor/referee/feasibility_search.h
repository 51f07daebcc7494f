/*
 * The referee decides whether the task can still be completed from a shape that an inner table does not hold. It
 * searches the model's trajectories directly, within a budget of work, and answers "unknown" if that runs out. Apart
 * from an exact table, only the referee can prove a task lost before a clause is broken.
 */
#pragma once

#include "lib/monitor/belief.h"
#include "lib/monitor/trajectory.h"

enum feasibility {
    FEASIBILITY_IMPOSSIBLE, /* proven for every state of the shape */
    FEASIBILITY_POSSIBLE,   /* shown for at least one state of the shape */
    FEASIBILITY_UNKNOWN,
};

enum {
    SEARCH_TICKS = 256,           /* the furthest that a search for inputs looks before it must have reached a table */
    NONLINEAR_STEP_WORK = 600,    /* charged for one tick of a nonlinear model itself, if it is discrete */
    INTEGRATED_STEP_WORK = 12000, /* and if it is continuous */
};

/* Can the task be completed from a pair that is already updated for its tick? */
struct referee_query {
    struct scratch *scratch;
    const struct task *task;
    struct belief_pair pair;
    int64_t ticks_left; /* from the pair's tick to the horizon */
    uint64_t last_work; /* the scratch's count of work at which to give up */
    int look_ahead;     /* in ticks, set by referee_decide(); SEARCH_TICKS lets reachability go on to the end */
    bool only_refutes;  /* FEASIBILITY_UNKNOWN will do in place of FEASIBILITY_POSSIBLE */
};

/* Returns the work that one decision may spend on the referee, over all its queries. */
uint64_t referee_budget(const struct task *task);

/* The evidence for FEASIBILITY_POSSIBLE: a trajectory from the shape into a table, or to the end of the task. */
struct witness {
    struct trajectory trajectory;
    int stage; /* after the last waypoint */
};

/* `witness` may be NULL. If it is not, FEASIBILITY_POSSIBLE is returned only with a witness, built in the scratch. */
enum feasibility referee_decide(const struct referee_query *query, struct witness *witness);

/* The rest is for referee_decide() and its methods. */

/* A box on the axes of the geometry. */
struct box {
    double low[MAX_DIM], high[MAX_DIM];
};

/*
 * Follows all reachable states. For k up to SEARCH_TICKS, boxes[k] gets bounds on the states, k ticks from now, that
 * may still complete the task. Ticks that it did not reach get the state bounds.
 */
enum feasibility reachability_decide(const struct referee_query *query, struct box *boxes);

/* For the stage of a fence. Returns false if the other methods are needed, and otherwise sets `*feasibility`. */
bool manoeuvres_decide(const struct referee_query *query, enum feasibility *feasibility);

/* Tries inputs on the model itself, from the shape's centre. Returns true with a witness; false proves nothing. */
bool beam_search(const struct referee_query *query, struct witness *witness);

/*
 * Branch and bound over linear programs, for a model without angles that one affine map encloses. `boxes` come from
 * reachability_decide(), and `witness` must not be NULL. A scratch that has a limit on work is left at once.
 */
enum feasibility branch_and_bound_decide(const struct referee_query *query, const struct box *boxes,
                                         struct witness *witness);
