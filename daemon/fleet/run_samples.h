/*
 * A run's samples, from which the fleet page draws its plot. If there is a store, they are read from there. Otherwise
 * the fleet keeps them in memory, but only for small fleets and short runs.
 */
#pragma once

#include "daemon/fleet/fleet.h"
#include "lib/base/buffer.h"

/* What a plot needs to know of a run. It does not point into the fleet, so another thread may read it. */
struct run_samples {
    struct compiled_task *compiled; /* a counted reference that keeps `task` alive */
    const struct task *task;
    char vehicle[MAX_NAME_BYTES + 1];
    int64_t run_id, end_seq; /* as samples_collect() takes them */
    int64_t tick;            /* the tick of the last decision */
    struct buffer packed;    /* the samples that were in memory, if any */
};

/* Fills in `copy` from the watch's latest run. False, with nothing to destroy, if that has not reached tick 0. */
bool run_samples_copy(struct run_samples *copy, const struct watch *watch);
void run_samples_destroy(struct run_samples *copy);

/* Keeps a sample in memory, for a fleet that has no store. A run that outgrows the limit loses all its samples. */
void run_samples_extend(const struct fleet *fleet, struct watch *watch, const struct tick_sample *sample);
void run_samples_discard(struct watch *watch);
