/* Sending along the route to a vehicle, and deciding which senders may speak for it and change that route. */
#pragma once

#include "daemon/links/links_internal.h"

/* The source of received bytes: a remote address, and either the TCP connection or the UDP socket that they came by. */
struct sender {
    struct links *links;
    struct connection *connection;
    struct udp_socket *socket;
    const union endpoint *remote;
    struct time_span arrival;
};

/* The result points to `sender`, and must not outlive it. */
struct incoming sender_incoming(struct sender *sender);

/* Whether the sender may speak for a vehicle that has no key. */
bool sender_is_trusted(const struct sender *sender);

/* Points the route at the sender. True if that has changed the route. */
bool route_follow(struct route *route, const struct sender *sender);
/* If the vehicle cannot be reached at present, this sends nothing and starts the route's dialer, if it has one. */
enum delivery route_send(struct route *route, const char *bytes, size_t count);
