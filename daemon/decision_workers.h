/* Runs the fleet's long decisions off the event loop, in the order in which they were asked for. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"

struct decision_workers;

/* NULL if memory runs out. */
struct decision_workers *decision_workers_new(uv_loop_t *loop, struct fleet *fleet);
/* Gives waiting decision jobs to idle workers. Call it before the loop waits. */
void decision_workers_turn(struct decision_workers *workers);

/* Call it only after the event loop has ended, when no job is under way. */
void decision_workers_free(struct decision_workers *workers);
