/* The running daemon: the fleet, joined to sockets, clocks, workers and the store on one event loop. */
#pragma once

#include "daemon/loading.h"

/* Serves until SIGTERM or SIGINT. Takes over `catalog`. False if it could not start. */
bool service_run(struct catalog *catalog, struct loading *loading, struct error *error);
