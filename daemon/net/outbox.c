#include "daemon/net/outbox.h"

#include <assert.h>
#include <errno.h>
#include <netinet/udp.h>
#include <string.h>

enum {
    OPEN_TRAINS = 12,  /* how far back a datagram looks for one to join */
    MAX_SEGMENT = 512, /* longer ones might have to be fragmented, which a train cannot be */
};

static bool train_takes(const struct train *train, const union endpoint *from, const union endpoint *to, size_t length)
{
    return train->length == length && length <= MAX_SEGMENT && train->count < TRAIN_DATAGRAMS &&
           (train->count + 1U) * length <= TRAIN_BYTES && train->from == from && endpoint_equals(&train->to, to);
}

/* The index of a train to join, no earlier than the one numbered `order`; or `count` if there is none. */
static unsigned outbox_find_train(const struct outbox *outbox, const union endpoint *from, const union endpoint *to,
                                  uint32_t order, size_t length)
{
    for (unsigned back = 1; !outbox->single && back <= outbox->count && back <= OPEN_TRAINS; back++) {
        unsigned i = outbox->count - back;
        if (train_takes(&outbox->trains[i], from, to, length))
            return i;
        if (outbox->number + i == order)
            break;
    }
    return outbox->count;
}

void outbox_add(struct outbox *outbox, const union endpoint *from, const union endpoint *to, uint32_t *order,
                const char *bytes, size_t count)
{
    assert(count <= UDP_MAX_SEND);
    unsigned i = outbox_find_train(outbox, from, to, *order, count);
    struct train *train = &outbox->trains[i];
    if (i == outbox->count) {
        outbox->count++;
        train->from = from;
        train->to = *to;
        train->length = (uint16_t)count;
        train->count = 0;
    }
    memcpy(train->bytes + count * train->count++, bytes, count);
    *order = outbox->number + i;
    if (outbox->count == OUTBOX_TRAINS)
        outbox_flush(outbox);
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

/* For `count` of its datagrams, from the one numbered `first`. It points into the train, and holds until the next. */
static struct msghdr train_header(struct train *train, size_t first, size_t count)
{
    train->part = (struct iovec){train->bytes + first * train->length, count * train->length};
    struct msghdr header = {.msg_name = &train->to,
                            .msg_namelen = endpoint_size(&train->to),
                            .msg_iov = &train->part,
                            .msg_iovlen = 1,
                            .msg_control = train->control};
    if (count > 1)
        header_add_control(&header, SOL_UDP, UDP_SEGMENT, &train->length, sizeof train->length);
    if (train->from)
        header_set_source(&header, train->from);
    return header;
}

/* A datagram that fails is as good as lost on the way, and the rest go on. */
static void train_retry(struct outbox *outbox, struct train *train, int cause)
{
    bool unsupported = train->count > 1 && (cause == EIO || cause == EINVAL || cause == EMSGSIZE);
    for (size_t i = 0; i < train->count; i++) {
        struct msghdr header = train_header(train, i, 1);
        bool sent = unsupported && sendmsg(outbox->fd, &header, 0) >= 0;
        outbox->single |= sent;
        *outbox->unsent += !sent;
    }
}

void outbox_flush(struct outbox *outbox)
{
    struct mmsghdr headers[OUTBOX_TRAINS];
    for (unsigned i = 0; i < outbox->count; i++)
        headers[i].msg_hdr = train_header(&outbox->trains[i], 0, outbox->trains[i].count);
    for (unsigned at = 0; at < outbox->count;) {
        int sent = sendmmsg(outbox->fd, headers + at, outbox->count - at, 0);
        if (sent <= 0)
            train_retry(outbox, &outbox->trains[at], errno);
        at += sent > 0 ? (unsigned)sent : 1;
    }
    outbox->number += outbox->count;
    outbox->count = 0;
}
