/*
 * Runs the fleet's explain jobs on a thread of their own, so that no decision or save waits behind one. It rests
 * between jobs, so that explaining takes only a bounded share of a core.
 */
#pragma once

#include <uv.h>

#include "daemon/explain/explain_queue.h"

struct explain_worker;

/* Returns NULL if memory or threads run out. `on_answer` is called on the event loop after each job. */
struct explain_worker *explain_worker_new(uv_loop_t *loop, struct explain_queue *queue,
                                          void (*on_answer)(void *context), void *context);
/* Begins the next job, unless the worker is busy or resting. Returns when to call it again at the latest, or NEVER. */
int64_t explain_worker_turn(struct explain_worker *worker);

/* Blocks until the job under way has ended. Call explain_worker_free() after the event loop has ended. */
void explain_worker_close(struct explain_worker *worker);
void explain_worker_free(struct explain_worker *worker);
