#include "daemon/net/udp_send_queue.h"

#include <assert.h>
#include <errno.h>
#include <netinet/udp.h>
#include <string.h>

enum {
    OPEN_GSO_BATCHES = 12, /* how many of the newest batches a datagram may join */
    MAX_SEGMENT = 512,     /* a longer datagram might need IP fragmentation, which GSO does not allow */
};

static bool gso_batch_can_add(const struct gso_batch *batch, const union endpoint *from, const union endpoint *to,
                              size_t length)
{
    return batch->length == length && length <= MAX_SEGMENT && batch->count < GSO_BATCH_DATAGRAMS &&
           (batch->count + 1U) * length <= GSO_BATCH_BYTES && batch->from == from && endpoint_equals(&batch->to, to);
}

/* Returns the index of a batch to join, no earlier than the one numbered `order`; or `count` if there is none. */
static unsigned send_queue_find_batch(const struct send_queue *queue, const union endpoint *from,
                                      const union endpoint *to, uint32_t order, size_t length)
{
    for (unsigned back = 1; !queue->gso_disabled && back <= queue->count && back <= OPEN_GSO_BATCHES; back++) {
        unsigned i = queue->count - back;
        if (gso_batch_can_add(&queue->batches[i], from, to, length))
            return i;
        if (queue->number + i == order)
            break;
    }
    return queue->count;
}

void send_queue_add(struct send_queue *queue, const union endpoint *from, const union endpoint *to, uint32_t *order,
                    const char *bytes, size_t count)
{
    assert(count <= UDP_MAX_SEND);
    unsigned i = send_queue_find_batch(queue, from, to, *order, count);
    struct gso_batch *batch = &queue->batches[i];
    if (i == queue->count) {
        queue->count++;
        batch->from = from;
        batch->to = *to;
        batch->length = (uint16_t)count;
        batch->count = 0;
    }
    memcpy(batch->bytes + count * batch->count++, bytes, count);
    *order = queue->number + i;
    if (queue->count == SEND_QUEUE_GSO_BATCHES)
        send_queue_flush(queue);
}

static void header_add_control(struct msghdr *header, int level, int type, const void *value, size_t size)
{
    struct cmsghdr *control = (struct cmsghdr *)((char *)header->msg_control + header->msg_controllen);
    memset(control, 0, CMSG_SPACE(size));
    *control = (struct cmsghdr){CMSG_LEN(size), level, type};
    memcpy(CMSG_DATA(control), value, size);
    header->msg_controllen += CMSG_SPACE(size);
}

static void header_set_source(struct msghdr *header, const union endpoint *from)
{
    if (from->any.sa_family == AF_INET) {
        struct in_pktinfo info = {.ipi_spec_dst = from->v4.sin_addr};
        header_add_control(header, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
    } else {
        struct in6_pktinfo info = {.ipi6_addr = from->v6.sin6_addr, .ipi6_ifindex = from->v6.sin6_scope_id};
        header_add_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof info);
    }
}

/*
 * Builds the header that sends `count` of the batch's datagrams, starting at `first`. The header points into the batch,
 * and is valid until the next one is built for that batch.
 */
static struct msghdr gso_batch_header(struct gso_batch *batch, size_t first, size_t count)
{
    batch->part = (struct iovec){batch->bytes + first * batch->length, count * batch->length};
    struct msghdr header = {.msg_name = &batch->to,
                            .msg_namelen = endpoint_size(&batch->to),
                            .msg_iov = &batch->part,
                            .msg_iovlen = 1,
                            .msg_control = batch->control};
    if (count > 1)
        header_add_control(&header, SOL_UDP, UDP_SEGMENT, &batch->length, sizeof batch->length);
    if (batch->from)
        header_set_source(&header, batch->from);
    return header;
}

/*
 * Handles a batch that failed with the errno `cause`. If GSO may be to blame, the datagrams are sent singly, and if
 * that works, GSO is turned off. Datagrams that remain unsent are counted and dropped, as if the network had lost them.
 */
static void gso_batch_retry(struct send_queue *queue, struct gso_batch *batch, int cause)
{
    bool unsupported = batch->count > 1 && (cause == EIO || cause == EINVAL || cause == EMSGSIZE);
    for (size_t i = 0; i < batch->count; i++) {
        struct msghdr header = gso_batch_header(batch, i, 1);
        bool sent = unsupported && sendmsg(queue->fd, &header, 0) >= 0;
        queue->gso_disabled |= sent;
        *queue->unsent += !sent;
    }
}

void send_queue_flush(struct send_queue *queue)
{
    struct mmsghdr headers[SEND_QUEUE_GSO_BATCHES];
    for (unsigned i = 0; i < queue->count; i++)
        headers[i].msg_hdr = gso_batch_header(&queue->batches[i], 0, queue->batches[i].count);
    /* sendmmsg() stops at the first batch that fails. That batch is dealt with alone, and the rest still go. */
    for (unsigned at = 0; at < queue->count;) {
        int sent = sendmmsg(queue->fd, headers + at, queue->count - at, 0);
        if (sent <= 0)
            gso_batch_retry(queue, &queue->batches[at], errno);
        at += sent > 0 ? (unsigned)sent : 1;
    }
    queue->number += queue->count;
    queue->count = 0;
}
