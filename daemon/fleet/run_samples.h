/* A run's samples, for the page's plot. They are in the store if there is one; or else in memory, within limits. */
#pragma once

#include "daemon/fleet/fleet.h"
#include "lib/base/buffer.h"

/* Needs nothing of the fleet, so another thread may use it. */
struct run_samples {
    struct compiled_config *compiled; /* a counted reference that keeps the next two alive */
    const struct task *task;
    const char *vehicle;
    int64_t run_id, end_seq; /* as samples_collect() takes them */
    int64_t tick;            /* of the last decision */
    struct buffer packed;    /* those that were in memory */
};

/* Of the vehicle's latest run. False, with nothing to destroy, if that has had no sample. */
bool run_samples_copy(struct run_samples *run_samples, const struct vehicle *vehicle);
void run_samples_destroy(struct run_samples *run_samples);

/* For a fleet that has no store. */
void run_samples_extend(const struct fleet *fleet, struct vehicle *vehicle, const struct tick_sample *sample);
void run_samples_forget(struct vehicle *vehicle);
