/* The transport's own state, shared by the files of this folder alone. */
#pragma once

#include "daemon/links/incoming.h"
#include "daemon/links/links.h"
#include "daemon/net/listener.h"
#include "daemon/net/stream_arrival.h"
#include "daemon/net/udp_socket.h"

enum {
    MAX_UDP_SOCKETS = 64,
    PEER_LISTS = UINT8_MAX + 1,
};

struct connection;

/* The way to one vehicle: a connection, or a socket and an address, or neither. */
struct route {
    struct vehicle *vehicle;
    struct connection *connection;
    LIST_ENTRY(route) siblings; /* on the same connection */
    struct udp_socket *socket;
    union endpoint remote;
    uint32_t order;               /* keeps its datagrams in order */
    struct dialer *dialer;        /* if we call it over TCP, or by a host name */
    struct mavlink_peer *mavlink; /* if it speaks MAVLink */
    struct seal_end seal[];       /* one if the vehicle has a key, and otherwise none */
};

LIST_HEAD(mavlink_peers, mavlink_peer);

/* A UDP socket, which carries one protocol. */
struct port {
    struct links *links;
    struct udp_socket *socket;
    bool mavlink;
};

struct links {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct log *log;
    struct drops *drops;
    /* Where the ports and connections hand what they have read. */
    udp_datagram_handler *on_datagram;
    void (*on_stream_read)(struct connection *connection, struct read_spans spans, char *bytes, size_t count);
    struct listener listener, mavlink_listener;
    struct mavlink_peers callers[PEER_LISTS], called[PEER_LISTS]; /* MAVLink vehicles, by system id and by port */
    LIST_HEAD(, connection) connections;
    size_t connection_count;
    TAILQ_HEAD(, connection) unrouted; /* those that called us and lead to no vehicle, the oldest first */
    uv_timer_t sweeper;
    struct mavlink_ids own_ids;
    bool trusts_all; /* vehicles with no key may speak from beyond loopback */
    struct port ports[MAX_UDP_SOCKETS];
    size_t port_count;
    struct loop_turns turns;
    int64_t unasked_ns; /* when a connection last brought an unasked sample; 0 if none has */
    bool closing;
};
