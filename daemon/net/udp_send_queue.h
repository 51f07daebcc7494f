/*
 * Datagrams that wait to leave in one system call. Those of one length for one address, as for the vehicles behind a
 * gateway, form a GSO batch: it passes the network stack once, and arrives as separate datagrams (UDP_SEGMENT).
 */
#pragma once

#include <sys/uio.h>

#include "daemon/net/endpoint.h"

enum {
    UDP_MAX_SEND = 4096, /* bytes in a datagram */
    SEND_QUEUE_GSO_BATCHES = 64,
    GSO_BATCH_DATAGRAMS = 64, /* the kernel's limit */
    GSO_BATCH_BYTES = UDP_MAX_SEND,
};

struct gso_batch {
    const union endpoint *from;
    union endpoint to;
    uint16_t length, count; /* of its datagrams */
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint16_t)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
    struct iovec part;
    char bytes[GSO_BATCH_BYTES];
};

/* Starts zeroed but for `fd` and `unsent`. */
struct send_queue {
    int fd;
    bool single;     /* the way has refused a GSO batch, and taken its datagrams one by one */
    uint32_t number; /* of GSO batchs[0], counting all that have left */
    unsigned count;
    int64_t *unsent; /* counts the datagrams that the kernel refuses */
    struct gso_batch gso_batches[SEND_QUEUE_GSO_BATCHES];
};

/*
 * Queues a copy. Datagrams that are given the same `order`, which may start at any value, keep their order. `from` is
 * the local address to leave from, and must last until the flush; with NULL the kernel chooses.
 */
void send_queue_add(struct send_queue *send_queue, const union endpoint *from, const union endpoint *to,
                    uint32_t *order, const char *bytes, size_t count);
void send_queue_flush(struct send_queue *send_queue);
