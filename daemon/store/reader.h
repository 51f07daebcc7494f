/* Answers clients' errands from the database, one at a time and off the event loop. */
#pragma once

#include <uv.h>

#include "daemon/clients/errand.h"

/* The owner fills in the first four, and calls reader_init(). */
struct reader {
    uv_loop_t *loop;
    const char *path;
    void *context;
    void (*on_answer)(void *context);
    int64_t saved_seq;
    STAILQ_HEAD(, errand) waiting;
    uv_work_t request;
    struct errand *errand; /* under way */
};

void reader_init(struct reader *reader);
/* Errands wait until the database has what they ask for. It has the events up to `saved_seq`; no tables if that is -1.
 */
void reader_follow(struct reader *reader, int64_t saved_seq);
void reader_submit(struct reader *reader, struct errand *errand);
