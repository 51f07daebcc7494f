/* Reads and compiles the config again, off the event loop. Requests that come meanwhile share the next reading. */
#pragma once

#include <uv.h>

#include "daemon/clients/deferred_request.h"
#include "daemon/config_loader.h"

STAILQ_HEAD(deferred_requests, deferred_request);

/* The owner fills in the first seven, and calls reload_init(). */
struct reload {
    uv_loop_t *loop;
    const struct config_loader *loader;
    struct compiled_config *running; /* a counted reference: the config whose sockets are open */
    void *context;
    void (*on_begin)(void *context);
    bool (*apply)(void *context, struct compiled_config *compiled, struct error *error);
    void (*on_end)(void *context, const struct error *failure); /* NULL on success */

    struct deferred_requests served, waiting;
    bool busy, again;
    uv_work_t request;
    struct compiled_config *loaded;
    struct error error;
};

void reload_init(struct reload *reload);
/* `deferred` gets the outcome, and may be NULL. */
void reload_ask(struct reload *reload, struct deferred_request *deferred);
