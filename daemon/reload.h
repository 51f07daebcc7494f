/* Reads and compiles the config again, off the event loop. Requests that come meanwhile share the next reading. */
#pragma once

#include <uv.h>

#include "daemon/clients/errand.h"
#include "daemon/loading.h"

STAILQ_HEAD(errands, errand);

/* The owner fills in the first seven, and calls reload_init(). */
struct reload {
    uv_loop_t *loop;
    const struct loading *loading;
    struct catalog *running; /* a counted reference: the config whose sockets are open */
    void *context;
    void (*on_begin)(void *context);
    bool (*apply)(void *context, struct catalog *catalog, struct error *error);
    void (*on_end)(void *context, const struct error *failure); /* NULL on success */

    struct errands served, waiting;
    bool busy, again;
    uv_work_t request;
    struct catalog *loaded;
    struct error error;
};

void reload_init(struct reload *reload);
/* `errand` gets the outcome, and may be NULL. */
void reload_ask(struct reload *reload, struct errand *errand);
