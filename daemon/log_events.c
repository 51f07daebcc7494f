#include "daemon/log_events.h"

#include <inttypes.h>

#include "daemon/base/timing_constants.h"

static int event_priority(const struct event *event)
{
    const struct run_summary *run = &event->summary;
    if (event->kind == EVENT_LINK)
        return run->link == LINK_LOST ? LOG_WARNING : LOG_NOTICE;
    if (event->kind != EVENT_VERDICT)
        return LOG_NOTICE;
    if (run->verdict == VERDICT_VIOLATED)
        return LOG_ERR;
    return run->verdict == VERDICT_UNCERTAIN || run->verdict == VERDICT_INCONCLUSIVE ? LOG_WARNING : LOG_INFO;
}

static void log_event(struct log *log, const struct event *event)
{
    const struct run_summary *run = &event->summary;
    const char *what = verdict_name(run->verdict);
    switch (event->kind) {
    case EVENT_STARTED:
    case EVENT_EXPLAINED:
        return;
    case EVENT_OFF_MODEL:
        log_at(log, LOG_WARNING, "%s: off-model at tick %" PRId64 " of %s (run %s): %s is out by %g", run->vehicle,
               run->tick, run->task->name, run->run, off_model_name(&event->off_model, run->task), event->off_model.by);
        return;
    case EVENT_RECOVERED:
        log_at(log, LOG_NOTICE, "%s: recovered on %s (run %s) after %.1f s; the worst excess was %g", run->vehicle,
               run->task->name, run->run, (double)(event->incident.end_ns - event->incident.start_ns) / SECOND,
               event->incident.worst_excess);
        return;
    case EVENT_LINK:
        what = run->link == LINK_LOST ? "link lost" : "link regained";
        break;
    case EVENT_STOPPED:
        what = "stopped";
        break;
    case EVENT_VERDICT:
        break;
    }
    struct explanation why;
    /* A lost link, a lapsed verdict and a special ending are the events whose whole reason is known at once. */
    bool says_why = (event->kind == EVENT_LINK || run->has_lapsed || event->ending != ENDING_ORDINARY) &&
                    event_explain(event, &why);
    log_at(log, event_priority(event), "%s: %s at tick %" PRId64 " of %s (run %s)%s%s", run->vehicle, what, run->tick,
           run->task->name, run->run, says_why ? ": " : "", says_why ? why.text : "");
}

void log_events(struct log *log, const struct event_ring *events, int64_t *logged_seq)
{
    while (*logged_seq < event_ring_last_published(events)) {
        const struct event *event = event_ring_get(events, ++*logged_seq);
        /* An event that has already left the ring goes unlogged. */
        if (event)
            log_event(log, event);
    }
}
