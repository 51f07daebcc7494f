/* Detects that the daemon is not keeping up with its runs, and decides which polls to shed (to skip) if so. */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing_constants.h"

/* Starts zeroed, but for `began_ns`, which may be NEVER until the fleet begins to poll. */
struct overload {
    int64_t began_ns;               /* when polling began; lateness is counted from no earlier than this */
    int64_t late_since_ns, late_ns; /* the first and the last poll of the latest series of late ones */
    int64_t until_ns;               /* the daemon counts as overloaded until this time */
};

/* Notes that work due at `due_ns` begins only now, or is still waiting. Returns whether that is a sign of overload. */
bool overload_note_delay(struct overload *overload, int64_t due_ns, int64_t now_ns);
/* Notes that a poll due at `due_ns` is about to leave. Returns whether to shed it instead. */
bool overload_note_poll(struct overload *overload, int64_t due_ns, int64_t now_ns, int64_t step_ns);
