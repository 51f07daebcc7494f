/* Flies a schedule on the model itself, from one state. This is the strategy that the upper bound vouches for. */
#pragma once

#include "lib/time_to_go/schedule.h"

/* A state, and the inputs that lead on from it. */
struct flown_tick {
    double state[MAX_STATES], input[MAX_INPUTS];
};

struct flown_ticks {
    int count;
    struct flown_tick *ticks;
};

/*
 * `state` is at tick `now`, and must be in the box that the schedule was found for. The flight goes on to the end of
 * the schedule, but no further than `last_tick`. The result is in the scratch, and begins with `state`.
 */
struct flown_ticks schedule_fly(struct scratch *scratch, const struct mission *mission, const struct schedule *schedule,
                                const double *state, int64_t now, int64_t last_tick);
