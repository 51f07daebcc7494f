/*
 * Collects outgoing datagrams, to send them with one sendmmsg(). Datagrams with the same length and addresses, as for
 * the vehicles behind a gateway, are joined into a batch for generic segmentation offload (GSO, or UDP_SEGMENT). A
 * batch passes through the network stack once, and arrives as separate datagrams.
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
    const union endpoint *from; /* not owned; NULL lets the kernel choose */
    union endpoint to;
    uint16_t length, count; /* the length of each datagram, and how many there are */
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint16_t)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
    struct iovec part;
    char bytes[GSO_BATCH_BYTES];
};

/* Starts zeroed but for `fd` and `unsent`. */
struct send_queue {
    int fd;
    bool gso_disabled; /* GSO is off, because a batch was refused whose datagrams could be sent singly */
    uint32_t number;   /* the sequence number of batches[0], counting all that have been flushed */
    unsigned count;    /* batches in use */
    int64_t *unsent;   /* counts the datagrams that the kernel refuses */
    struct gso_batch batches[SEND_QUEUE_GSO_BATCHES];
};

/*
 * Queues a copy of the datagram, and flushes the queue if that fills it. Joining a batch can move a datagram ahead of
 * others, but datagrams that are given the same `order` variable stay in order. That variable holds the number of their
 * latest batch, and may start at any value. `from` is the source address, and must last until the flush; with NULL the
 * kernel chooses.
 */
void send_queue_add(struct send_queue *queue, const union endpoint *from, const union endpoint *to, uint32_t *order,
                    const char *bytes, size_t count);
void send_queue_flush(struct send_queue *queue);
