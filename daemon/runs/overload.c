#include "daemon/runs/overload.h"

#include <sys/param.h>

#include "daemon/base/timing.h"

enum {
    SHED_STEP_DIVISOR = 5 /* a poll that is late by less than this part of a step is blurred too little to give up */
};

bool overload_note_delay(struct overload *overload, int64_t due_ns, int64_t now_ns)
{
    bool is_late = now_ns - MAX(due_ns, overload->began_ns) > JITTER_NS;
    if (is_late)
        overload->until_ns = now_ns + OVERLOAD_HOLD_NS;
    return is_late;
}

/*
 * A late poll gives a blurred sample, and so a short sleep and more polls: if all were sent, overload would feed
 * itself. Giving up those that are late lets the others be punctual.
 */
bool overload_note_poll(struct overload *overload, int64_t due_ns, int64_t now_ns, int64_t step_ns)
{
    if (!overload_note_delay(overload, due_ns, now_ns))
        return false;
    if (now_ns - overload->late_ns > JITTER_NS)
        overload->late_since_ns = now_ns;
    overload->late_ns = now_ns;
    /* One that has been due since before the daemon began is not given up: its vehicle has gone unwatched. */
    return due_ns >= overload->began_ns && now_ns - overload->late_since_ns > SHED_AFTER_NS &&
           now_ns - due_ns > step_ns / SHED_STEP_DIVISOR;
}
