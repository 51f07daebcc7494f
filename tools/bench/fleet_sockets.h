/* The loopback ports on which the drones answer, and a connection on which the daemon's events come. */
#pragma once

#include "tools/bench/fleet_drones.h"

enum {
    MAX_PORTS = 256
};

struct drone_sockets {
    struct drones *drones;
    int epoll;
    int count;
    uint16_t ports[MAX_PORTS];
    struct channel *channels; /* a list of all that are open */
};

/* These end the program, with a message, if a system call fails. */
int must_work(int result, const char *what);
struct drone_sockets drone_sockets_open(struct drones *drones, bool tcp, int count);
/* Takes over a control connection on which WATCH was sent. */
void drone_sockets_watch(struct drone_sockets *sockets, int fd);
void drone_sockets_serve(struct drone_sockets *sockets, double seconds);
void drone_sockets_close(struct drone_sockets *sockets);
