/* The running daemon: the fleet, joined to sockets, clocks and workers on one event loop. */
#pragma once

#include <signal.h>

#include "daemon/fleet/catalog.h"

/*
 * Serves until SIGTERM or SIGINT. `stop_asked` tells of one that came before this took over the signals. False if it
 * could not start.
 */
bool service_run(struct catalog *catalog, const volatile sig_atomic_t *stop_asked, struct error *error);
