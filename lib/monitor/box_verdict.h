/* The verdict and the sleep of a mission, from its two bounds. Each belief here is updated for its tick. */
#pragma once

#include "lib/monitor/box_belief.h"
#include "lib/time_to_go/schedule.h"

/* A schedule for every history that has not failed, or NULL if none is found. */
const struct schedule *box_belief_schedule(struct scratch *scratch, const struct mission *mission,
                                           const struct box_belief *belief, int64_t tick);

/* For a task that is neither failed nor done. Sets `is_safe` if every history that has not failed can still meet it. */
enum verdict box_belief_verdict(struct scratch *scratch, const struct mission *mission, struct belief belief,
                                int64_t tick, bool *is_safe);

struct box_sleep {
    int ticks;
    uint64_t unclear_clauses; /* those whose progress a later poll could not tell, if that is what ends the sleep */
};

/* The longest sleep, up to `longest`, in which every tick before the last is safe and leaves no doubt about progress.
 */
struct box_sleep box_belief_sleep(struct scratch *scratch, const struct mission *mission, struct belief belief,
                                  int64_t tick, int longest);
