/* Something that has happened to a run, as clients, the log and the store are told it. */
#pragma once

#include <string.h>

#include "daemon/explain/reason.h"

enum event_kind {
    EVENT_STARTED,
    EVENT_VERDICT,
    EVENT_OFF_MODEL,
    EVENT_LINK,
    EVENT_STOPPED,
    EVENT_EXPLAINED,
};

struct event {
    int64_t seq;     /* from 1, with no gaps */
    int64_t time_ns; /* since the Unix epoch */
    struct run_summary summary;
    enum event_kind kind;
    union {
        struct off_model off_model; /* EVENT_OFF_MODEL */
        struct verdict_basis basis; /* EVENT_VERDICT, with no reason; EVENT_EXPLAINED */
    };
};

/* Whoever keeps an event holds a reference to this, which may be NULL. */
static inline struct reason *event_reason(const struct event *event)
{
    return event->kind == EVENT_EXPLAINED ? event->basis.reason : NULL;
}

static inline bool event_ends_run_of(const struct event *event, const char *vehicle)
{
    return event->kind != EVENT_EXPLAINED && verdict_is_final(event->summary.verdict) &&
           strcmp(event->summary.vehicle, vehicle) == 0;
}

/* Fills in the reason that goes with the event. False if it has none. */
bool event_explain(const struct event *event, struct explanation *explanation);
