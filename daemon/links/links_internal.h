/*
 * The transport's own state, shared by the files of this folder alone.
 *
 * A vehicle is outbound if the config gives its address, so that the daemon contacts it. Otherwise it is inbound: it
 * contacts the daemon, and its route is learnt from where its messages come from.
 */
#pragma once

#include "daemon/links/links.h"
#include "daemon/links/receive_context.h"
#include "daemon/net/listener.h"
#include "daemon/net/stream_arrival.h"
#include "daemon/net/udp_socket.h"

enum {
    MAX_UDP_SOCKETS = 64,
    PEER_LISTS = UINT8_MAX + 1, /* one for each MAVLink system id */
};

struct connection;

/*
 * Where messages for one vehicle are sent: over a TCP connection, or through a UDP socket to `remote`. While the
 * vehicle cannot be reached, neither is set. The route owns its dialer and its MAVLink peer, but not the connection or
 * the socket.
 */
struct route {
    struct vehicle *vehicle;
    struct connection *connection;
    LIST_ENTRY(route) siblings; /* the routes on the same connection */
    struct udp_socket *socket;
    union endpoint remote;
    uint32_t order;               /* keeps its datagrams in order; see send_queue_add() */
    struct dialer *dialer;        /* for an outbound vehicle on TCP or with a host name, or else NULL */
    struct mavlink_peer *mavlink; /* NULL if the vehicle speaks the text protocol */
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
    /* The ports and connections pass what they have read to these callbacks. */
    udp_datagram_handler *on_datagram;
    void (*on_stream_read)(struct connection *connection, struct read_spans spans, char *bytes, size_t count);
    struct listener listener, mavlink_listener;
    /* The MAVLink vehicles: inbound ones by system id, and outbound ones hashed by their remote port. */
    struct mavlink_peers inbound_peers[PEER_LISTS], outbound_peers[PEER_LISTS];
    LIST_HEAD(, connection) connections;
    size_t connection_count;
    TAILQ_HEAD(, connection) unrouted; /* inbound connections that carry no route, the oldest first */
    uv_timer_t sweeper;                /* closes unrouted connections that are idle */
    uv_timer_t heartbeat_seeker;       /* runs while any vehicle has `start: armed` */
    struct mavlink_ids own_ids;        /* the daemon's ids in the frames that it sends */
    bool trusts_all;                   /* vehicles with no key may speak from beyond loopback */
    struct port ports[MAX_UDP_SOCKETS];
    size_t port_count;
    struct loop_turns turns;
    int64_t unasked_ns; /* when a connection last brought an unasked sample; 0 if none has */
    bool closing;
};
