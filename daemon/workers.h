/* Runs the fleet's long decisions off the event loop, in the order in which they were asked for. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"

struct workers;

/* NULL if memory runs out. */
struct workers *workers_new(uv_loop_t *loop, struct fleet *fleet);
/* Gives waiting searches to idle workers. Call it before the loop waits. */
void workers_turn(struct workers *workers);

/* Only once the loop has run out. */
void workers_free(struct workers *workers);
