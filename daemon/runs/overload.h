/* Whether the daemon keeps up with all its runs, and which polls to give up if it does not. */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing.h"

/* Starts zeroed. */
struct overload {
    int64_t began_ns;               /* a poll that was due before this is late through no overload */
    int64_t late_since_ns, late_ns; /* the first and last of the latest spell of late polls */
    int64_t until_ns;
};

/* Work that was due at `due_ns` is begun only now, or is still waiting. Returns whether that is a sign of overload. */
bool overload_note_delay(struct overload *overload, int64_t due_ns, int64_t now_ns);
/* The same for a poll. Returns whether to give it up. */
bool overload_note_poll(struct overload *overload, int64_t due_ns, int64_t now_ns, int64_t step_ns);
