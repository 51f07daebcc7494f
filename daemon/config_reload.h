/*
 * Reloads the config. It is read and compiled on libuv's thread pool while polling goes on, and is then applied on the
 * event loop's thread. A request that comes during a reload may be for a later version of the file, so all such
 * requests share one further reload.
 */
#pragma once

#include <uv.h>

#include "daemon/clients/deferred_request.h"
#include "daemon/config_loader.h"
#include "daemon/fleet/fleet.h"

STAILQ_HEAD(deferred_requests, deferred_request);

/* The owner fills in the fields up to `on_end`, and calls reload_init(). The callbacks run on the event loop. */
struct reload {
    uv_loop_t *loop;
    const struct config_loader *loader;
    struct fleet *fleet;
    struct compiled_config *running; /* a counted reference: the config whose sockets are open */
    void *context;
    void (*on_begin)(void *context);
    bool (*apply)(void *context, struct compiled_config *compiled, struct run_changes *changes, struct error *error);
    void (*on_end)(void *context, const struct error *failure); /* `failure` is NULL on success */

    struct deferred_requests current, waiting; /* the clients of the reload under way, and those of the next */
    bool busy, asked_again; /* a reload or the start is under way; a reload has been asked for meanwhile */
    uv_work_t request;
    const struct compiled_config *previous; /* the fleet's, which nothing else can replace during the reload */
    struct compiled_config *loaded;         /* the worker's result; NULL if it failed, and `error` then says why */
    struct error error;
};

/* Reloads wait from reload_init() until reload_allow(), as they share tasks that must be compiled by then. */
void reload_init(struct reload *reload);
void reload_allow(struct reload *reload);
/* Answers the clients whose reload has yet to begin. Call it when the daemon stops. */
void reload_refuse_waiting(struct reload *reload);
/* Begins or queues a reload. `deferred` gets the outcome; it is NULL if no client is waiting, as after SIGHUP. */
void reload_ask(struct reload *reload, struct deferred_request *deferred);
