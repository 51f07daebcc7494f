/* The simulator's sockets: lines in and lines out, over UDP and TCP, as the side that listens or the side that calls.
 */
#pragma once

#include <uv.h>

#include "lib/config/config.h"

struct network;

/* Where some vehicles are: an address that they listen at, or one socket from which they call the daemon. */
struct sim_endpoint;

/* The way to one peer. Once control has returned to the loop, it needs route_is_open(). */
struct sim_route {
    struct sim_endpoint *endpoint;
    struct sim_connection *connection; /* NULL over UDP */
    struct sockaddr_storage peer;      /* UDP only */
};

/* `line` has no LF and may be changed, line[length] included. */
typedef void network_handler(void *context, const struct sim_route *from, char *line, size_t length);

/* NULL if memory runs out. To end: network_close(), run the loop until it is empty, network_free(). */
struct network *network_new(uv_loop_t *loop, network_handler *handle, void *context);
void network_close(struct network *network);
void network_free(struct network *network);

/* The network owns its stations. Listening twice at one address gives the same one. NULL and `error` on failure. */
struct sim_endpoint *network_listen(struct network *network, const struct address *address, struct error *error);
struct sim_endpoint *network_call(struct network *network, const struct address *daemon, struct error *error);

/* The way from a calling station to the daemon. False while there is none; a TCP station then dials. */
bool endpoint_route(struct sim_endpoint *endpoint, struct sim_route *route);

/* Whether a route that was kept may still be used. */
bool route_is_open(const struct sim_route *route);

/* Rises whenever a calling station connects anew, so that its vehicles know to say HELLO again. */
unsigned endpoint_epoch(const struct sim_endpoint *endpoint);

/* Lines for one peer are gathered into one datagram or write. What a handler sends is flushed for it. */
void network_send(struct network *network, const struct sim_route *to, const char *line, size_t length);
void network_flush(struct network *network);
