/* Gives a run a past: its own from the store, once its task is compiled, or that of the run that it takes over from. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* What the store had of an active run, or what a run passes on to the next. */
struct stored_progress {
    struct run_status status;
    struct stored_checkpoint checkpoint; /* its `size` is 0 if there is none */
    size_t count;
    struct stored_sample samples[]; /* sorted by tick */
};

/* Resumes the run from its record's `stored`, which it frees. The caller reschedules it. False if memory runs out. */
bool watch_resume(struct fleet *fleet, struct watch *watch);

/* Returns what a run with `doubts_past` has seen of its windows, goals and triggers. NULL if that cannot be had yet. */
struct stored_progress *progress_export(const struct run *run);
/* Resumes a run that has just begun from such progress, which it frees. False if memory runs out. */
bool watch_inherit(struct fleet *fleet, struct watch *watch, struct stored_progress *progress);
