/* The times by which runs poll and wait. docs/protocol.md states them for users. */
#pragma once

#include <sys/param.h>

#include "daemon/time_units.h"

/* A tick can be shorter than the jitter of an operating system. These floors keep that from being read as loss. */
#define JITTER_NS (100 * MILLISECOND)         /* within which a poll is on time, and is not repeated */
#define MIN_REPLY_WAIT_NS (200 * MILLISECOND) /* for a vehicle that has been answering */

#define MAX_FIRST_RETRY_NS SECOND
#define MAX_VARIABLE_WAIT_NS SECOND        /* for the variables that a tick's first reading lacks */
#define BURST_NS (20 * MILLISECOND)        /* within which lines are taken to have left a queue together */
#define CROSSING_NS (50 * MILLISECOND)     /* a HELLO this soon after a POLL or DONE has most likely crossed it */
#define RESUME_WAIT_NS (250 * MILLISECOND) /* for a resumed run to work out whether its sleep has ended */

#define MIN_START_RETRY_NS (500 * MILLISECOND)
#define MAX_START_RETRY_NS (5 * SECOND)
#define PROMPT_REPLY_NS (100 * MILLISECOND)  /* far below MIN_START_RETRY_NS; see start_check.h */
#define MAX_START_AGE_NS (250 * MILLISECOND) /* of a reading that starts a run at once, if a step is shorter */
#define BETTER_START_WAIT_NS SECOND          /* for one that is so fresh */

#define SHED_AFTER_NS (250 * MILLISECOND) /* of late polls on end; a mere stall is soon caught up with */
#define OVERLOAD_HOLD_NS (5 * SECOND)     /* after the last sign of overload, so that the warning does not flicker */

/* How long after its time a tick may wait for readings. */
static inline int64_t tick_wait_ns(int64_t step_ns)
{
    return MAX(step_ns, MIN_REPLY_WAIT_NS);
}
