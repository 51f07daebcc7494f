/* An event is something that has happened to a run. Clients, the log and the store all get it in this form. */
#pragma once

#include <string.h>

#include "daemon/explain/reason.h"

/* These numbers are stored in the database, so a new kind goes at the end. */
enum event_kind {
    EVENT_STARTED,
    EVENT_VERDICT,   /* the verdict has changed */
    EVENT_OFF_MODEL, /* a sample lay outside what the model allows */
    EVENT_LINK,      /* a running vehicle has been lost or regained */
    EVENT_STOPPED,
    EVENT_EXPLAINED, /* the full reason for an earlier EVENT_VERDICT is ready */
};

struct event {
    int64_t seq;     /* the sequence number: from 1, with no gaps */
    int64_t time_ns; /* since the Unix epoch */
    struct run_summary summary;
    enum event_kind kind;
    union {
        struct off_model off_model; /* EVENT_OFF_MODEL */
        struct verdict_basis basis; /* EVENT_VERDICT, where `basis.reason` is NULL, and EVENT_EXPLAINED */
    };
};

/* Returns the event's full reason, or NULL. Whoever keeps a copy of the event must hold a reference to that reason. */
static inline struct reason *event_reason(const struct event *event)
{
    return event->kind == EVENT_EXPLAINED ? event->basis.reason : NULL;
}

/* EVENT_EXPLAINED repeats a final verdict, perhaps after the vehicle's next run has begun, and so does not count. */
static inline bool event_ends_run_of(const struct event *event, const char *vehicle)
{
    return event->kind != EVENT_EXPLAINED && verdict_is_final(event->summary.verdict) &&
           strcmp(event->summary.vehicle, vehicle) == 0;
}

/* Fills in the reason that goes with the event. False if it has none. */
bool event_explain(const struct event *event, struct explanation *explanation);
