/* What the fleet tells the outside about its vehicles. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "daemon/link_fault.h"
#include "daemon/runs/status.h"
#include "lib/spec/spec.h"

enum {
    RUN_TOKEN_SIZE = 17 /* 64 bits in hexadecimal, and a NUL */
};

struct run_summary {
    const char *vehicle;
    const struct task_spec *task;
    int64_t tick;  /* that the verdict speaks of */
    int64_t polls; /* ticks polled, answered or not */
    enum verdict verdict;
    enum link_state link;
    char run[RUN_TOKEN_SIZE]; /* empty while idle */
    bool has_lapsed;          /* as in struct run_status */
    struct link_fault fault;
    uint16_t unreported; /* the variables of which no reading has come, once any has */
};

static inline bool verdict_needs_reason(enum verdict verdict)
{
    return verdict == VERDICT_VIOLATED || verdict == VERDICT_UNCERTAIN;
}

/* What a verdict is explained from. */
struct grounds {
    uint64_t open_clauses;
    struct reason *reason; /* may be NULL */
};

struct vehicle_report {
    struct run_summary summary;
    enum run_phase phase;
    int horizon;
    uint64_t open_clauses;
    struct reason *reason; /* may be NULL; valid until the fleet next changes */
    int64_t off_model_count;
    struct off_model off_model; /* the latest, if there was any */
    int64_t sample_age_ms;      /* -1 if there has been no sample */
    int64_t next_poll_ms;       /* -1 if none is planned */
    double polls_saved;         /* share of the ticks so far that were not polled */
};

static inline const char *off_model_name(const struct off_model *off_model, const struct task_spec *task)
{
    return task->model->states[off_model->variable].name;
}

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
        struct grounds grounds;     /* EVENT_VERDICT, with no reason; EVENT_EXPLAINED */
    };
};

/* Whoever keeps an event holds a reference to this, which may be NULL. */
static inline struct reason *event_reason(const struct event *event)
{
    return event->kind == EVENT_EXPLAINED ? event->grounds.reason : NULL;
}

static inline bool event_ends_run_of(const struct event *event, const char *vehicle)
{
    return event->kind != EVENT_EXPLAINED && verdict_is_final(event->summary.verdict) &&
           strcmp(event->summary.vehicle, vehicle) == 0;
}
