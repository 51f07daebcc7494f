/* Runs the fleet's long decisions off the event loop, in the order in which they were asked for. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"

struct decision_workers;

/* NULL if memory runs out. */
struct decision_workers *decision_workers_new(uv_loop_t *loop, struct fleet *fleet);
/* Gives waiting searches to idle workers. Call it before the loop waits. */
void decision_workers_turn(struct decision_workers *workers);

/* Only once the loop has run out. */
void decision_workers_free(struct decision_workers *workers);
