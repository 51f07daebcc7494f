/* The UDP sockets for telemetry: those that the config lists, and those opened to reach outbound vehicles. */
#pragma once

#include "daemon/links/links_internal.h"

/* A callback for binding_listen(), whose `context` is a port that lacks only its socket. Returns 0 or a libuv error. */
int udp_port_open(void *context, const union endpoint *local);
/*
 * Points the route at `remote`, and opens a socket if none for its protocol can reach it. Returns 0 or a libuv error.
 */
int route_set_udp_remote(struct links *links, struct route *route, const union endpoint *remote);
