#include "daemon/net/udp_send_queue.h"

#include <assert.h>
#include <errno.h>
#include <netinet/udp.h>
#include <string.h>

enum {
    OPEN_GSO_BATCHES = 12, /* how far back a datagram looks for one to join */
    MAX_SEGMENT = 512,     /* longer ones might have to be fragmented, which a GSO batch cannot be */
};

static bool gso_batch_takes(const struct gso_batch *gso_batch, const union endpoint *from, const union endpoint *to,
                            size_t length)
{
    return gso_batch->length == length && length <= MAX_SEGMENT && gso_batch->count < GSO_BATCH_DATAGRAMS &&
           (gso_batch->count + 1U) * length <= GSO_BATCH_BYTES && gso_batch->from == from &&
           endpoint_equals(&gso_batch->to, to);
}

/* The index of a GSO batch to join, no earlier than the one numbered `order`; or `count` if there is none. */
static unsigned send_queue_find_gso_batch(const struct send_queue *send_queue, const union endpoint *from,
                                          const union endpoint *to, uint32_t order, size_t length)
{
    for (unsigned back = 1; !send_queue->single && back <= send_queue->count && back <= OPEN_GSO_BATCHES; back++) {
        unsigned i = send_queue->count - back;
        if (gso_batch_takes(&send_queue->gso_batches[i], from, to, length))
            return i;
        if (send_queue->number + i == order)
            break;
    }
    return send_queue->count;
}

void send_queue_add(struct send_queue *send_queue, const union endpoint *from, const union endpoint *to,
                    uint32_t *order, const char *bytes, size_t count)
{
    assert(count <= UDP_MAX_SEND);
    unsigned i = send_queue_find_gso_batch(send_queue, from, to, *order, count);
    struct gso_batch *gso_batch = &send_queue->gso_batches[i];
    if (i == send_queue->count) {
        send_queue->count++;
        gso_batch->from = from;
        gso_batch->to = *to;
        gso_batch->length = (uint16_t)count;
        gso_batch->count = 0;
    }
    memcpy(gso_batch->bytes + count * gso_batch->count++, bytes, count);
    *order = send_queue->number + i;
    if (send_queue->count == SEND_QUEUE_GSO_BATCHES)
        send_queue_flush(send_queue);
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

/* For `count` of its datagrams, from the one numbered `first`. It points into the GSO batch, and holds until the next.
 */
static struct msghdr gso_batch_header(struct gso_batch *gso_batch, size_t first, size_t count)
{
    gso_batch->part = (struct iovec){gso_batch->bytes + first * gso_batch->length, count * gso_batch->length};
    struct msghdr header = {.msg_name = &gso_batch->to,
                            .msg_namelen = endpoint_size(&gso_batch->to),
                            .msg_iov = &gso_batch->part,
                            .msg_iovlen = 1,
                            .msg_control = gso_batch->control};
    if (count > 1)
        header_add_control(&header, SOL_UDP, UDP_SEGMENT, &gso_batch->length, sizeof gso_batch->length);
    if (gso_batch->from)
        header_set_source(&header, gso_batch->from);
    return header;
}

/* A datagram that fails is as good as lost on the way, and the rest go on. */
static void gso_batch_retry(struct send_queue *send_queue, struct gso_batch *gso_batch, int cause)
{
    bool unsupported = gso_batch->count > 1 && (cause == EIO || cause == EINVAL || cause == EMSGSIZE);
    for (size_t i = 0; i < gso_batch->count; i++) {
        struct msghdr header = gso_batch_header(gso_batch, i, 1);
        bool sent = unsupported && sendmsg(send_queue->fd, &header, 0) >= 0;
        send_queue->single |= sent;
        *send_queue->unsent += !sent;
    }
}

void send_queue_flush(struct send_queue *send_queue)
{
    struct mmsghdr headers[SEND_QUEUE_GSO_BATCHES];
    for (unsigned i = 0; i < send_queue->count; i++)
        headers[i].msg_hdr = gso_batch_header(&send_queue->gso_batches[i], 0, send_queue->gso_batches[i].count);
    for (unsigned at = 0; at < send_queue->count;) {
        int sent = sendmmsg(send_queue->fd, headers + at, send_queue->count - at, 0);
        if (sent <= 0)
            gso_batch_retry(send_queue, &send_queue->gso_batches[at], errno);
        at += sent > 0 ? (unsigned)sent : 1;
    }
    send_queue->number += send_queue->count;
    send_queue->count = 0;
}
