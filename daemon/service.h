/* The running daemon: it joins the fleet, its links, its store and its clients to one event loop. */
#pragma once

#include "daemon/config_loader.h"

enum service_end {
    SERVICE_STOPPED, /* by a signal */
    SERVICE_TASK_REFUSED,
    SERVICE_FAILED,
};

/* Compiles the config's tasks and serves. It takes over the reference to `compiled`, and sets `error` unless stopped.
 */
enum service_end service_run(struct compiled_config *compiled, struct config_loader *loader, struct error *error);
