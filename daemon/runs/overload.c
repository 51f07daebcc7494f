#include "daemon/runs/overload.h"

#include <sys/param.h>

#include "daemon/base/timing_constants.h"

enum {
    SHED_STEP_DIVISOR = 5 /* a poll that is late by less than a fifth of a step is still worth sending */
};

bool overload_note_delay(struct overload *overload, int64_t due_ns, int64_t now_ns)
{
    bool is_late = now_ns - MAX(due_ns, overload->began_ns) > JITTER_NS;
    if (is_late)
        overload->until_ns = now_ns + OVERLOAD_HOLD_NS;
    return is_late;
}

/*
 * A late poll gives a wide sample, which allows only a short sleep and so causes more polls. If every late poll were
 * sent, overload would sustain itself. Shedding those that are late lets the others be punctual.
 */
bool overload_note_poll(struct overload *overload, int64_t due_ns, int64_t now_ns, int64_t step_ns)
{
    if (!overload_note_delay(overload, due_ns, now_ns))
        return false;
    if (now_ns - overload->late_ns > JITTER_NS)
        overload->late_since_ns = now_ns;
    overload->late_ns = now_ns;
    /* A poll that was due before polling began is never shed, because its vehicle has gone unwatched since then. */
    return due_ns >= overload->began_ns && now_ns - overload->late_since_ns > SHED_AFTER_NS &&
           now_ns - due_ns > step_ns / SHED_STEP_DIVISOR;
}
