/*
 * Draws the plots of vehicles' latest runs, one at a time. Each is drawn on a new thread of the lowest priority. It
 * stays out of libuv's pool, as decisions and saves run there, and an alarm waits for those.
 */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* NULL on failure. The store's path must outlive it. */
struct plot_worker *plot_worker_new(uv_loop_t *loop, struct sample_store store);

/* Replies with SVG. It copies what it needs, so the vehicle may be removed before the reply is ready. */
void plot_worker_submit(struct plot_worker *worker, const struct watch *watch, struct reply *reply);

/* Fails the replies that have not been begun. Pass the worker to free() after the event loop has ended. */
void plot_worker_close(struct plot_worker *worker);
