/* The simulator's sockets, which carry lines over UDP and TCP. They either listen for the daemon or call it. */
#pragma once

#include <uv.h>

#include "lib/config/config.h"

struct network;

/* An endpoint serves a group of vehicles: it is an address that they listen at, or one socket from which they call. */
struct sim_endpoint;

/* The way to one peer. Its connection may close whenever the loop runs, so check a kept route with route_is_open(). */
struct sim_route {
    struct sim_endpoint *endpoint;
    struct sim_connection *connection; /* NULL over UDP */
    struct sockaddr_storage peer;      /* UDP only */
};

/* Receives each line that comes. `line` has no LF and may be changed, line[length] included. */
typedef void network_handler(void *context, const struct sim_route *from, char *line, size_t length);

/*
 * Takes over `loop->data`. Returns NULL if memory runs out. To end it, call network_close(), run the loop until it is
 * empty, and call network_free().
 */
struct network *network_new(uv_loop_t *loop, network_handler *handle, void *context);
void network_close(struct network *network);
void network_free(struct network *network);

/*
 * The network owns its endpoints. Listening twice at one address gives the same endpoint, whereas each network_call()
 * gives a new one. Both return NULL and set `error` on failure.
 */
struct sim_endpoint *network_listen(struct network *network, const struct address *address, struct error *error);
struct sim_endpoint *network_call(struct network *network, const struct address *daemon, struct error *error);

/* Gives the route from a calling endpoint to the daemon. While TCP is not connected, it dials and returns false. */
bool endpoint_route(struct sim_endpoint *endpoint, struct sim_route *route);

/* Whether a route that was kept may still be used. */
bool route_is_open(const struct sim_route *route);

/* Rises whenever a calling endpoint connects anew, so that its vehicles know to say HELLO again. */
unsigned endpoint_epoch(const struct sim_endpoint *endpoint);

/*
 * Consecutive lines for one peer are gathered into one datagram or write. Lines that the handler sends are flushed for
 * it; any other sender must call network_flush().
 */
void network_send(struct network *network, const struct sim_route *to, const char *line, size_t length);
void network_flush(struct network *network);
