/* The UDP sockets through which vehicles are reached: those of the config, and those opened to call a vehicle. */
#pragma once

#include "daemon/links/links_internal.h"

/* A callback for binding_listen(), whose `context` is a port that lacks only its socket. Returns 0 or a libuv error. */
int udp_port_open(void *context, const union endpoint *local);
/* Points the route at `remote`, through a socket that can reach it. Returns 0 or a libuv error. */
int route_aim_udp(struct links *links, struct route *route, const union endpoint *remote);
