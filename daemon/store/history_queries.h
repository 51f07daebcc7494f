/*
 * Reads past events, runs and samples back, and hands each row to a visitor. What a row points to is valid during that
 * call only. A failure of the database itself is left in `db`, for the caller to check.
 */
#pragma once

#include "daemon/events/event.h"
#include "daemon/runs/past_run.h"
#include "daemon/store/db.h"

/* The event's task is a stub, which holds only its own name and the name of any off-model variable. */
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

/* Visits a page of the runs after `after_id`: those of `vehicle`, or all if that is empty. True if more may follow. */
bool history_read_runs(struct db *db, int64_t after_id, const char *vehicle,
                       void (*visit)(void *context, const struct stored_run *run), void *context);

/* `values` has one entry for each state of the model, which is NaN if that state was not reported. */
typedef void trace_row_visitor(void *context, int64_t tick, const struct model_spec *model, const double *values);

/*
 * Visits the rows of a trace which, when replayed, gives a monitor the samples of the run with that token. Returns
 * false and sets `error` if the run is unknown or has no samples.
 */
bool history_read_trace(struct db *db, const char *token, trace_row_visitor *visit, void *context, struct error *error);
