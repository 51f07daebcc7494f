/* What a link hands to a run: values of the vehicle's state, and when they can have been taken. */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing.h"
#include "lib/base/limits.h"

/* Bounds on a moment, on the daemon's monotonic clock. Both ends are included. */
struct time_span {
    int64_t earliest_ns, latest_ns;
};

struct dated_reading {
    struct time_span taken;
    bool is_reply;     /* it names the poll that it answers */
    int64_t poll;      /* that poll's number */
    bool is_partial;   /* the link has withheld values that it cannot vouch for, so no run may begin with this */
    uint32_t reported; /* bit i: values[i] is given, by the variables of the run's model */
    double values[MAX_STATES];
};
