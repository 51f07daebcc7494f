/* The loopback sockets on which the drones answer, and the connection on which the daemon's events come. */
#pragma once

#include "tools/bench/fleet_drones.h"

enum {
    MAX_PORTS = 256
};

struct drone_sockets {
    struct drones *drones;
    int epoll;
    int count; /* of ports */
    uint16_t ports[MAX_PORTS];
    struct channel *channels; /* a list of all that are open */
};

/* Binds `count` free ports. */
struct drone_sockets drone_sockets_open(struct drones *drones, bool tcp, int count);
/* Takes over a control connection on which WATCH was sent. */
void drone_sockets_watch(struct drone_sockets *sockets, int fd);
/* Answers polls and reads events for that long. */
void drone_sockets_serve(struct drone_sockets *sockets, double seconds);
void drone_sockets_close(struct drone_sockets *sockets);
