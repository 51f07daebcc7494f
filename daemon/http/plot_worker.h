/* Plots vehicles' latest runs, one at a time. It has its own thread, as alarms wait for those of libuv's pool. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* NULL on failure. The store's path must outlive it. */
struct plot_worker *plot_worker_new(uv_loop_t *loop, struct sample_store store);

/* Replies with SVG. The vehicle may go meanwhile. */
void plot_worker_submit(struct plot_worker *plot_worker, const struct vehicle *vehicle, struct reply *reply);

/* Fails the replies that it has not begun. Pass it to free() once the loop has run out. */
void plot_worker_close(struct plot_worker *plot_worker);
