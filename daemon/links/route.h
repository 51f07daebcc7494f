/* Sending along the route to a vehicle, and deciding which senders may speak for it and change that route. */
#pragma once

#include "daemon/links/links_internal.h"

/* Whoever sent the bytes at hand: an address, over a connection or else a socket. */
struct sender {
    struct links *links;
    struct connection *connection;
    struct udp_socket *socket;
    const union endpoint *remote;
    struct time_span arrival;
};

struct incoming sender_incoming(struct sender *sender);

/* Whether a vehicle with no key may speak from there. */
bool sender_is_trusted(const struct sender *sender);

/* Leads the route back to the sender. True if that has changed it. */
bool route_follow(struct route *route, const struct sender *sender);
/* With no way to the vehicle, it begins to call. */
enum delivery route_send(struct route *route, const char *bytes, size_t count);
