/* Runs the fleet's long decisions off the event loop, in the order in which they were asked for. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"

struct workers;

/* NULL if memory runs out. */
struct workers *workers_new(uv_loop_t *loop, struct fleet *fleet);
void workers_submit(struct workers *workers, struct search *search);

/* Drops the searches that have not begun. Free once the loop has run out. */
void workers_close(struct workers *workers);
void workers_free(struct workers *workers);
