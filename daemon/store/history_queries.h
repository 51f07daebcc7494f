/*
 * Reads past events, runs and samples back, and hands each row to a visitor. What a row points to is valid during that
 * call only. A failure of the database itself is left in `db`, for the caller to check.
 */
#pragma once

#include "daemon/events/event.h"
#include "daemon/store/db.h"

/* Of an event's task, only the names that the event itself needs are filled in. */
struct stored_event {
    struct event event;
    const char *reason; /* empty if it has none */
    const char *labels; /* as from clause_labels_add() */
};

/*
 * Visits a page of the events after `since`, up to `last`, until `visit` returns false or a number is missing. Returns
 * false and sets `error` if the first of them is no longer kept.
 */
bool history_read_events(struct db *db, int64_t since, int64_t last,
                         bool (*visit)(void *context, const struct stored_event *stored), void *context,
                         struct error *error);

struct stored_run {
    int64_t id;
    struct run_summary summary; /* of its task, only the name is filled in */
    enum run_phase phase;
    int64_t started_ns, changed_ns; /* since the Unix epoch */
};

/* Visits a page of the runs after `after_id`; of one vehicle, unless `vehicle` is empty. True if more may follow. */
bool history_read_runs(struct db *db, int64_t after_id, const char *vehicle,
                       void (*visit)(void *context, const struct stored_run *run), void *context);

/* `values` has one entry for each state of the model, which is NaN if that state was not reported. */
typedef void trace_row_visitor(void *context, int64_t tick, const struct model_spec *model, const double *values);

/* Visits the rows of a trace whose replay gives the run's samples. False, with `error` set, if there is none. */
bool history_read_trace(struct db *db, const char *token, trace_row_visitor *visit, void *context, struct error *error);
