/* How many vehicles are in each state, counted a slice at a time so that no fleet is large enough to delay a poll. */
#pragma once

#include "daemon/fleet/fleet.h"

struct headcount {
    int64_t phases[RUN_STOPPED + 1];
    int64_t links[LINK_OK + 1]; /* of vehicles with a run under way */
    int64_t uncertain;
};

/* Starts zeroed. */
struct census {
    struct headcount last, partial;
    size_t next;
};

/* Counts one slice. True if that completed a round, which is then in `last`. */
bool census_advance(struct census *census, const struct fleet *fleet);
