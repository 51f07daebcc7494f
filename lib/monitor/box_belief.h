/*
 * The belief of a mission: one box of states and a clock for each demand. It is kept as a `struct belief`, so that the
 * monitor treats both kinds alike. That has a pair at STAGE_OPEN or STAGE_DONE unless every history has failed, and one
 * at STAGE_FAILED if some history may have. The functions here match their namesakes for shapes.
 */
#pragma once

#include "lib/monitor/sample_gap.h"

enum {
    STAGE_OPEN = STAGE_DONE + 1
};

struct box_belief {
    struct state_box box;
    struct clock *clocks; /* a copy in the scratch */
    enum failure failure;
    int missed_region; /* if there is a failure: one region that can have caused it */
    bool is_done;      /* every history that has not failed has met the task */
};

static inline size_t mission_clocks_size(const struct mission *mission)
{
    return sizeof(struct clock) * (size_t)mission->demands.count;
}

/* Any state, before tick 0. */
struct box_belief box_belief_start(struct scratch *scratch, const struct mission *mission);
struct box_belief box_belief_open(struct scratch *scratch, const struct mission *mission, struct belief belief);
struct belief box_belief_close(struct scratch *scratch, const struct mission *mission, const struct box_belief *belief);

static inline void box_belief_fail(struct box_belief *belief, enum failure failure, int region)
{
    belief->missed_region = failure > belief->failure ? region : belief->missed_region;
    belief->failure = failure > belief->failure ? failure : belief->failure;
}

struct belief box_belief_refine(struct scratch *scratch, const struct mission *mission, struct belief predicted,
                                const struct scaled_sample *sample);
struct belief box_belief_restart(struct scratch *scratch, const struct mission *mission, struct belief predicted,
                                 const struct scaled_sample *sample);
struct belief box_beliefs_unite(struct scratch *scratch, const struct mission *mission, struct belief first,
                                struct belief second);

/* Where the vehicle is throughout some ticks. */
struct whereabouts {
    int64_t first, last;
    const struct state_box *box;   /* NULL if it may be outside the state bounds */
    const struct interval *sample; /* the states that were observed, or NULL */
    bool is_safe;                  /* the ticks were proven to keep the invariants */
};

/* Takes the ticks into the clocks and the failure. */
void box_belief_advance(struct scratch *scratch, const struct mission *mission, struct box_belief *belief,
                        const struct whereabouts *whereabouts);

/* `sample` may be NULL. If `is_outside`, only the sample tells where the vehicle is. */
struct belief box_belief_update(struct scratch *scratch, const struct mission *mission, struct belief refined,
                                int64_t tick, const struct scaled_sample *sample, bool is_outside);

/* For a belief that is updated for `tick`: the clauses that may not be met yet, and the standing ones that owe a visit.
 */
uint64_t clocks_open_clauses(const struct mission *mission, const struct clock *clocks, int64_t tick);
uint64_t clocks_owing_clauses(const struct mission *mission, const struct clock *clocks, int64_t tick);
