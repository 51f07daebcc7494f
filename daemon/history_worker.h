/*
 * Answers clients' deferred requests from the database, one at a time, in order and off the event loop. This is where
 * the store's queries meet the clients' JSON, as neither of those may include the other.
 */
#pragma once

#include <uv.h>

#include "daemon/clients/deferred_request.h"

/* The owner fills in the fields up to `on_answer`, and calls history_worker_init(). */
struct history_worker {
    uv_loop_t *loop;
    const char *path; /* the database file */
    void *context;
    void (*on_answer)(void *context); /* called on the event loop after each request */
    int64_t saved_seq;
    STAILQ_HEAD(, deferred_request) waiting;
    uv_work_t request;
    struct deferred_request *deferred; /* under way */
};

void history_worker_init(struct history_worker *worker);
/*
 * Tells the worker that the database holds the events up to `saved_seq`; -1 means that it may have no tables yet. A
 * request waits, and holds up those behind it, until the database has what it asks for.
 */
void history_worker_set_saved_seq(struct history_worker *worker, int64_t saved_seq);
void history_worker_submit(struct history_worker *worker, struct deferred_request *deferred);
