/* The transport's own state, shared by the files of this folder alone. */
#pragma once

#include "daemon/links/dialect.h"
#include "daemon/links/links.h"
#include "daemon/net/listener.h"
#include "daemon/net/udp.h"

enum {
    MAX_UDP_SOCKETS = 64
};

/* The way to one vehicle: a connection, or a socket and an address, or neither. */
struct route {
    struct vehicle *vehicle;
    struct connection *connection;
    LIST_ENTRY(route) siblings; /* on the same connection */
    struct udp_socket *socket;
    union endpoint remote;
    uint32_t order;        /* keeps its datagrams in order */
    struct dialer *dialer; /* if we call it over TCP, or by a host name */
    struct seal_end seal;
};

struct links {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct log *log;
    struct drops *drops;
    const struct dialect *dialect;
    struct listener listener;
    LIST_HEAD(, connection) connections;
    size_t connection_count;
    TAILQ_HEAD(, connection) unrouted; /* those that called us and lead to no vehicle, the oldest first */
    uv_timer_t sweeper;
    bool trusts_all; /* vehicles with no key may speak from beyond loopback */
    struct udp_socket *sockets[MAX_UDP_SOCKETS];
    size_t socket_count;
    int64_t wait_ns, earlier_wait_ns; /* when the loop last began to wait, and the time before */
    int64_t unasked_ns;               /* when a connection last brought an unasked sample; 0 if none has */
    bool closing;
};

/* Whoever sent the bytes at hand: an address, over a connection or else a socket. */
struct sender {
    struct links *links;
    struct connection *connection;
    struct udp_socket *socket;
    const union endpoint *remote;
    struct arrival arrival;
};

struct inbox sender_inbox(struct sender *sender);

/* Leads the route to `remote`, through a socket that can reach it. Returns 0 or a libuv error. */
int route_aim_udp(struct links *links, struct route *route, const union endpoint *remote);
