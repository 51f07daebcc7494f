/* What network.c shares with its two transports. */
#pragma once

#include "tools/sim/network.h"

enum {
    BATCH_BYTES = 1200,              /* fits a datagram on any path */
    RECEIVE_BYTES = 16 * (64 << 10), /* libuv gives each datagram of a recvmmsg 64 KiB */
};

struct network {
    uv_loop_t *loop;
    network_handler *handle;
    void *context;
    struct station *stations;
    struct route batch_route;
    size_t batch_length;
    char batch[BATCH_BYTES];
    char received[RECEIVE_BYTES + 1];
};

struct station {
    struct network *network;
    struct station *next;
    enum address_kind kind;
    bool calls;
    struct sockaddr_storage address; /* the daemon's if it calls, else its own */
    union {
        uv_handle_t handle; /* of type UV_UNKNOWN_HANDLE until it is opened */
        uv_udp_t udp;
        uv_tcp_t listener;
    } socket;
    struct connection *connections;
    uint64_t dial_at; /* ms of loop time */
    unsigned epoch;
};

/* A uv_alloc_cb for handles whose loop has the network as its data. */
void network_lend_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer);

/* A line_handler whose context is the route that the line came by. */
void network_deliver(void *route, char *line, size_t length);

/* The openers return a libuv status. */
int udp_open(struct station *station);
void udp_send(const struct route *to, uv_buf_t bytes);

int tcp_listen(struct station *station);
struct connection *tcp_connection_to_daemon(struct station *station);
void tcp_send(struct connection *connection, uv_buf_t bytes);
void tcp_hang_up(struct station *station);
