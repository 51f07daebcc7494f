/*
 * Datagrams that wait to leave in one system call. Those of one length for one address, as for the vehicles behind a
 * gateway, form a train: it passes the network stack once, and arrives as separate datagrams (UDP_SEGMENT).
 */
#pragma once

#include <sys/uio.h>

#include "daemon/net/endpoint.h"

enum {
    UDP_MAX_SEND = 4096, /* bytes in a datagram */
    OUTBOX_TRAINS = 64,
    TRAIN_DATAGRAMS = 64, /* the kernel's limit */
    TRAIN_BYTES = UDP_MAX_SEND,
};

struct train {
    const union endpoint *from;
    union endpoint to;
    uint16_t length, count; /* of its datagrams */
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint16_t)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
    struct iovec part;
    char bytes[TRAIN_BYTES];
};

/* Starts zeroed but for `fd` and `unsent`. */
struct outbox {
    int fd;
    bool single;     /* the way has refused a train, and taken its datagrams one by one */
    uint32_t number; /* of trains[0], counting all that have left */
    unsigned count;
    int64_t *unsent; /* counts the datagrams that the kernel refuses */
    struct train trains[OUTBOX_TRAINS];
};

/*
 * Queues a copy. Datagrams that are given the same `order`, which may start at any value, keep their order. `from` is
 * the local address to leave from, and must last until the flush; with NULL the kernel chooses.
 */
void outbox_add(struct outbox *outbox, const union endpoint *from, const union endpoint *to, uint32_t *order,
                const char *bytes, size_t count);
void outbox_flush(struct outbox *outbox);
