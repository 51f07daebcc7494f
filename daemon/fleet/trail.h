/* A run's samples, for the page's plot. They are in the store if there is one; or else in memory, within limits. */
#pragma once

#include "daemon/fleet/fleet.h"
#include "lib/base/buffer.h"

/* Needs nothing of the fleet, so another thread may use it. */
struct trail {
    struct catalog *catalog; /* a counted reference that keeps the next two alive */
    const struct task *task;
    const char *vehicle;
    int64_t run_id, end_seq; /* as samples_collect() takes them */
    int64_t tick;            /* of the last decision */
    struct buffer packed;    /* those that were in memory */
};

/* Of the vehicle's latest run. False, with nothing to destroy, if that has had no sample. */
bool trail_copy(struct trail *trail, const struct vehicle *vehicle);
void trail_destroy(struct trail *trail);

/* For a fleet that has no store. */
void trail_extend(const struct fleet *fleet, struct vehicle *vehicle, const struct tick_sample *sample);
void trail_forget(struct vehicle *vehicle);
