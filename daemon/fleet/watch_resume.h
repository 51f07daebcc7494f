/* Brings a restored run back to where it was, which can be done only once its task is compiled. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* What the store had of an active run. */
struct stored_progress {
    struct run_status status;
    struct stored_checkpoint checkpoint; /* its `size` is 0 if there is none */
    size_t count;
    struct stored_sample samples[]; /* sorted by tick */
};

/* Resumes the run from its record's `stored`, which it frees. The caller reschedules it. False if memory runs out. */
bool watch_resume(struct fleet *fleet, struct watch *watch);
