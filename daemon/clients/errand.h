/* A part of an answer that takes too long for the event loop. */
#pragma once

#include <sys/queue.h>

#include "lib/base/buffer.h"
#include "lib/config/config.h"

enum errand_kind {
    ERRAND_EVENTS,  /* those after `cursor`, up to `last` */
    ERRAND_ENDING,  /* among the same, the first that ends a run of the vehicle `name` */
    ERRAND_HISTORY, /* the runs after `cursor`; of the vehicle `name`, unless that is empty */
    ERRAND_TRACE,   /* the samples of the run `name` */
    ERRAND_RELOAD,
};

struct errand {
    STAILQ_ENTRY(errand) queue; /* for whoever runs it */
    enum errand_kind kind;
    char name[MAX_NAME_BYTES + 1];
    int64_t cursor, last;

    struct buffer lines;
    bool more; /* the answer goes on from the new `cursor` */
    bool failed;
    struct error error;

    bool done, abandoned; /* of the event loop's thread */
};

/* Runs errands, and then calls errand_finish() on the event loop's thread. */
struct courier {
    void *context;
    void (*send)(void *context, struct errand *errand);
    bool has_store;
};

/* An errand is freed once it has been both finished and abandoned. */
void errand_finish(struct errand *errand);
void errand_abandon(struct errand *errand);
