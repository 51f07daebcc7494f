/* A part of an answer that takes too long for the event loop. */
#pragma once

#include <sys/queue.h>

#include "lib/base/buffer.h"
#include "lib/config/config.h"

enum deferred_kind {
    DEFERRED_EVENTS,  /* those after `cursor`, up to `last` */
    DEFERRED_ENDING,  /* among the same, the first that ends a run of the vehicle `name` */
    DEFERRED_HISTORY, /* the runs after `cursor`; of the vehicle `name`, unless that is empty */
    DEFERRED_TRACE,   /* the samples of the run `name` */
    DEFERRED_RELOAD,
};

struct deferred_request {
    STAILQ_ENTRY(deferred_request) queue; /* for whoever runs it */
    enum deferred_kind kind;
    char name[MAX_NAME_BYTES + 1];
    int64_t cursor, last;

    struct buffer lines;
    bool more; /* the answer goes on from the new `cursor` */
    bool failed;
    struct error error;

    bool done, abandoned; /* of the event loop's thread */
};

/* Runs deferred requests, and then calls deferred_finish() on the event loop's thread. */
struct deferred_runner {
    void *context;
    void (*send)(void *context, struct deferred_request *deferred);
    bool has_store;
};

/* A deferred request is freed once it has been both finished and abandoned. */
void deferred_finish(struct deferred_request *deferred);
void deferred_abandon(struct deferred_request *deferred);
