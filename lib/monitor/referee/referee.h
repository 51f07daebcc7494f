/* Decides, from the definition, a shape that an inexact table does not hold. Only it may then say "violated". */
#pragma once

#include "lib/monitor/belief.h"
#include "lib/monitor/trajectory.h"

enum feasibility {
    FEASIBILITY_IMPOSSIBLE, /* proven for every state of the shape */
    FEASIBILITY_POSSIBLE,   /* found for some state of it */
    FEASIBILITY_UNKNOWN,
};

enum {
    SEARCH_TICKS = 256 /* the furthest that a search for inputs looks before it must have reached a table */
};

/* Can the task be completed from a pair that is already updated for its tick? */
struct referee_query {
    struct scratch *scratch;
    const struct task *task;
    struct belief_pair pair;
    int64_t ticks_left;
    uint64_t last_work; /* the scratch's count at which to give up */
    int look_ahead;     /* set by the referee for its methods; at SEARCH_TICKS, reachability goes on to the end */
};

/* The work that one decision may spend on rulings. */
uint64_t referee_budget(const struct task *task);

/* A trajectory from the shape to a state in a table. */
struct witness {
    struct trajectory trajectory;
    int stage; /* after the last waypoint */
};

/* `witness` may be NULL. Otherwise POSSIBLE always comes with one. */
enum feasibility referee_decide(const struct referee_query *query, struct witness *witness);

/* The three methods. */

struct box {
    double low[MAX_DIM], high[MAX_DIM];
};

/* Follows all reachable states, and bounds those of the k-th tick from now in boxes[k], for k up to SEARCH_TICKS. */
enum feasibility reachability_decide(const struct referee_query *query, struct box *boxes);

/* Tries inputs on the model itself, from the shape's centre. It proves nothing by failing. */
bool beam_search(const struct referee_query *query, struct witness *witness);

/* Branch and bound over linear programs, for a model that one affine map encloses. */
enum feasibility branch_and_bound_decide(const struct referee_query *query, const struct box *boxes,
                                         struct witness *witness);
