/* The running daemon: the fleet, joined to sockets, clocks, workers and the store on one event loop. */
#pragma once

#include "daemon/config_loader.h"

/* Serves until SIGTERM or SIGINT. Takes over `compiled`. Returns false, with `error` set, if it could not start. */
bool service_run(struct compiled_config *compiled, struct config_loader *loader, struct error *error);
