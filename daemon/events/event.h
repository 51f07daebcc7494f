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
    EVENT_RECOVERED, /* the incident that followed the run's alarm is over */
};

/* Why a run has ended, if neither its monitor nor a plain `stop` has ended it. These numbers are stored too. */
enum run_ending {
    ENDING_ORDINARY,
    ENDING_TASK_CHANGED, /* a run of the new task takes over */
    ENDING_TASK_REMOVED,
    ENDING_TASK_REFUSED,
    ENDING_REPLACED,
    ENDING_DISARMED,
    ENDING_DOWNTIME, /* the run cannot be resumed after a restart, and a new one takes over */
    ENDING_PAST_DOUBT,
};

struct event {
    int64_t seq;     /* the sequence number: from 1, with no gaps */
    int64_t time_ns; /* since the Unix epoch */
    struct run_summary summary;
    enum event_kind kind;
    enum run_ending ending : 8;
    bool has_doubt;
    union {
        struct off_model off_model;       /* EVENT_OFF_MODEL */
        struct verdict_basis basis;       /* EVENT_VERDICT, where `basis.reason` is NULL, and EVENT_EXPLAINED */
        struct incident_summary incident; /* EVENT_RECOVERED */
        struct {
            int64_t from_ns, to_ns;
        } doubt; /* with `has_doubt`: when the task may have been broken */
    };
};

/* Returns the event's full reason, or NULL. Whoever keeps a copy of the event must hold a reference to that reason. */
static inline struct reason *event_reason(const struct event *event)
{
    return event->kind == EVENT_EXPLAINED ? event->basis.reason : NULL;
}

/*
 * Whether this is what WAIT waits for. `task` is empty for any task. EVENT_EXPLAINED repeats a final verdict, perhaps
 * after the next run has begun, and a run that moves to a changed task has no outcome yet, so neither counts.
 */
static inline bool event_ends_run_of(const struct event *event, const char *vehicle, const char *task)
{
    return event->kind != EVENT_EXPLAINED && event->ending != ENDING_TASK_CHANGED &&
           verdict_is_final(event->summary.verdict) && strcmp(event->summary.vehicle, vehicle) == 0 &&
           (!*task || strcmp(event->summary.task->name, task) == 0);
}

/* Fills in the reason that goes with the event. False if it has none. */
bool event_explain(const struct event *event, struct explanation *explanation);
