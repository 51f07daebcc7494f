/* Runs the fleet's explain jobs on a thread of their own, so that no decision or save waits behind one. */
#pragma once

#include <uv.h>

#include "daemon/explain/explain_queue.h"

struct explain_worker;

/* NULL if memory or threads run out. `on_answer` is called after each explain job. */
struct explain_worker *explain_worker_new(uv_loop_t *loop, struct explain_queue *queue,
                                          void (*on_answer)(void *context), void *context);
/* Begins the next explain job if it may. Returns when to call it again at the latest, which may be NEVER. */
int64_t explain_worker_turn(struct explain_worker *explain_worker);

/* Waits for the explain job under way. Free once the loop has run out. */
void explain_worker_close(struct explain_worker *explain_worker);
void explain_worker_free(struct explain_worker *explain_worker);
