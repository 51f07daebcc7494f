/* Answers clients' deferred requests from the database, one at a time and off the event loop. */
#pragma once

#include <uv.h>

#include "daemon/clients/deferred_request.h"

/* The owner fills in the first four, and calls history_worker_init(). */
struct history_worker {
    uv_loop_t *loop;
    const char *path;
    void *context;
    void (*on_answer)(void *context);
    int64_t saved_seq;
    STAILQ_HEAD(, deferred_request) waiting;
    uv_work_t request;
    struct deferred_request *deferred; /* under way */
};

void history_worker_init(struct history_worker *worker);
/* Deferred requests wait until the database has what they ask for. It has the events up to `saved_seq`; no tables if
 * that is -1.
 */
void history_worker_follow(struct history_worker *worker, int64_t saved_seq);
void history_worker_submit(struct history_worker *worker, struct deferred_request *deferred);
