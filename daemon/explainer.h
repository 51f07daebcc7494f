/* Runs the fleet's inquests on a thread of their own, so that no decision or save waits behind one. */
#pragma once

#include <uv.h>

#include "daemon/explain/explain_queue.h"

struct explainer;

/* NULL if memory or threads run out. `on_answer` is called after each inquest. */
struct explainer *explainer_new(uv_loop_t *loop, struct explain_queue *queue, void (*on_answer)(void *context),
                                void *context);
/* Begins the next inquest if it may. Returns when to call it again at the latest, which may be NEVER. */
int64_t explainer_turn(struct explainer *explainer);

/* Waits for the inquest under way. Free once the loop has run out. */
void explainer_close(struct explainer *explainer);
void explainer_free(struct explainer *explainer);
