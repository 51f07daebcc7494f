/*
 * A deferred request is a part of a client's answer that takes too long for the event loop: a query of the database, or
 * a reload. A session creates it and a runner carries it out. Either may be done with it first.
 */
#pragma once

#include <sys/queue.h>

#include "lib/base/buffer.h"
#include "lib/config/config.h"

enum deferred_kind {
    DEFERRED_EVENTS,  /* the events after number `cursor`, up to number `last` */
    DEFERRED_ENDING,  /* the first of those same events that ends a run of the vehicle `name` and `task` */
    DEFERRED_HISTORY, /* the runs after id `cursor`: those of the vehicle `name`, or all if that is empty */
    DEFERRED_TRACE,   /* the samples of the run whose token is `name` */
    DEFERRED_RELOAD,
};

struct deferred_request {
    STAILQ_ENTRY(deferred_request) queue; /* for the runner's use */
    enum deferred_kind kind;
    char name[MAX_NAME_BYTES + 1], task[MAX_NAME_BYTES + 1];
    int64_t cursor, last;

    /* The runner fills these in, perhaps on another thread. The session reads them only once `done` is set. */
    struct buffer lines;
    bool more; /* the answer goes on from the new `cursor` */
    bool failed;
    struct error error;

    bool done, abandoned; /* for the event loop's thread only */
};

/* `send` carries out a deferred request, now or later, and then calls deferred_finish() on the event loop's thread. */
struct deferred_runner {
    void *context;
    void (*send)(void *context, struct deferred_request *deferred);
    bool has_store; /* if false, only DEFERRED_RELOAD may be sent */
};

/* The runner finishes a request, and the session abandons it. Whichever call comes second frees it. */
void deferred_finish(struct deferred_request *deferred);
void deferred_abandon(struct deferred_request *deferred);
