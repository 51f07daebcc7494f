/* Proves from the lower bounds that a task is lost. */
#pragma once

#include "lib/time_to_go/least_ticks.h"

enum loss_kind {
    LOSS_NONE,
    LOSS_BREACH,  /* an invariant or a state bound cannot be kept until `tick` */
    LOSS_LATE,    /* the goals cannot all be visited in time */
    LOSS_RUN_OUT, /* `state` will have drifted out of the goal's range before the vehicle can be there */
};

struct loss {
    enum loss_kind kind;
    uint64_t clauses; /* none if it is a state bound that cannot be kept */
    int64_t tick;     /* of the breach, or the last one at which `demand` could count */
    int state;        /* -1 if no single state is to blame */
    uint64_t demands;
    int demand;     /* the one that is late in the order that comes closest */
    double arrival; /* the first tick at which it could count in that order; INFINITY if there is no way to it */
};

/* The result holds for every state of the box at `now`, with the best case of the clocks after that tick. */
struct loss loss_find(struct scratch *scratch, const struct mission *mission, const struct state_box *box,
                      const struct clock *clocks, int64_t now);
