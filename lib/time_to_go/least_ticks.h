/* The lower bound: how many ticks any inputs need to reach a goal. */
#pragma once

#include "lib/time_to_go/mission.h"

/* The lasting clauses that limit a state on the side of its range where `value` lies. */
uint64_t least_ticks_limiting_clauses(const struct mission *mission, int state, double value);

/* A tick at which no history is left that keeps to the invariants and the state bounds. */
struct breach_ahead {
    int64_t tick;     /* -1 if none was found */
    uint64_t clauses; /* of the invariants that cannot be kept then; none if it is a state bound */
    int state;        /* the state that must leave its range, or -1 */
};

/*
 * Sets ticks[d], for each demand of the mask, to the least ticks from `now` until any state of the box can be in that
 * goal. It is at least 1, and INFINITY if there is no way. Also looks for a breach up to tick `watch_until`.
 */
struct breach_ahead least_ticks_from_box(struct scratch *scratch, const struct mission *mission,
                                         const struct state_box *box, int64_t now, uint64_t demands,
                                         int64_t watch_until, double *ticks);
