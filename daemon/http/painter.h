/* Plots vehicles' latest runs, one at a time. It has its own thread, as alarms wait for those of libuv's pool. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* NULL on failure. The store's path must outlive it. */
struct painter *painter_new(uv_loop_t *loop, struct sample_store store);

/* Replies with SVG. The vehicle may go meanwhile. */
void painter_submit(struct painter *painter, const struct vehicle *vehicle, struct reply *reply);

/* Fails the replies that it has not begun. Pass it to free() once the loop has run out. */
void painter_close(struct painter *painter);
