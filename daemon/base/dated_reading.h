/* What a link hands to a run: values of the vehicle's state, and when they can have been taken. */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing_constants.h"
#include "lib/base/limits.h"

/* Bounds on a moment that is not known exactly, on the clock of clock_now_ns(). Both ends are included. */
struct time_span {
    int64_t earliest_ns, latest_ns;
};

/*
 * A reading is the values that one message from a vehicle carries. To date it is to bound the time at which they were
 * measured. The run widens each value to cover the whole span, so too wide a span only costs precision, whereas one
 * that misses the true time can cause a wrong verdict.
 */
struct dated_reading {
    struct time_span taken;
    bool is_reply;     /* the message names the poll that it answers */
    int64_t poll;      /* the tick of that poll */
    bool is_partial;   /* the link has withheld values that it cannot trust, so no run may begin with this reading */
    uint32_t reported; /* bit i: values[i] is given for state variable i of the run's model */
    double values[MAX_STATES];
};
