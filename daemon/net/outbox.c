#include "daemon/net/outbox.h"

#include <assert.h>
#include <errno.h>
#include <netinet/udp.h>
#include <string.h>

enum {
    OPEN_TRAINS = 12,  /* how far back a datagram looks for one to join */
    MAX_SEGMENT = 512, /* longer ones might have to be fragmented, which a train cannot be */
};

static bool train_takes(const struct train *train, const union endpoint *to, size_t length)
{
    return train->length == length && length <= MAX_SEGMENT && train->count < TRAIN_DATAGRAMS &&
           (train->count + 1U) * length <= TRAIN_BYTES && endpoint_equals(&train->to, to);
}

/* The index of a train to join, no earlier than the one numbered `order`; or `count` if there is none. */
static unsigned outbox_find_train(const struct outbox *outbox, const union endpoint *to, uint32_t order, size_t length)
{
    for (unsigned back = 1; !outbox->single && back <= outbox->count && back <= OPEN_TRAINS; back++) {
        unsigned i = outbox->count - back;
        if (train_takes(&outbox->trains[i], to, length))
            return i;
        if (outbox->number + i == order)
            break;
    }
    return outbox->count;
}

void outbox_add(struct outbox *outbox, const union endpoint *to, uint32_t *order, const char *bytes, size_t count)
{
    assert(count <= UDP_MAX_SEND);
    unsigned i = outbox_find_train(outbox, to, *order, count);
    struct train *train = &outbox->trains[i];
    if (i == outbox->count) {
        outbox->count++;
        train->to = *to;
        train->length = (uint16_t)count;
        train->count = 0;
    }
    memcpy(train->bytes + count * train->count++, bytes, count);
    *order = outbox->number + i;
    if (outbox->count == OUTBOX_TRAINS)
        outbox_flush(outbox);
}

static struct msghdr train_header(struct train *train)
{
    train->part = (struct iovec){train->bytes, (size_t)train->length * train->count};
    struct msghdr header = {
        .msg_name = &train->to, .msg_namelen = endpoint_size(&train->to), .msg_iov = &train->part, .msg_iovlen = 1};
    if (train->count == 1)
        return header;
    header.msg_control = train->control;
    header.msg_controllen = sizeof train->control;
    struct cmsghdr *control = CMSG_FIRSTHDR(&header);
    *control = (struct cmsghdr){CMSG_LEN(sizeof train->length), SOL_UDP, UDP_SEGMENT};
    memcpy(CMSG_DATA(control), &train->length, sizeof train->length);
    return header;
}

/* A datagram that fails is as good as lost on the way, and the rest go on. */
static void train_retry(struct outbox *outbox, const struct train *train, int cause)
{
    bool unsupported = train->count > 1 && (cause == EIO || cause == EINVAL || cause == EMSGSIZE);
    for (size_t i = 0; i < train->count; i++) {
        bool sent = unsupported && sendto(outbox->fd, train->bytes + i * train->length, train->length, 0,
                                          &train->to.any, endpoint_size(&train->to)) >= 0;
        outbox->single |= sent;
        *outbox->unsent += !sent;
    }
}

void outbox_flush(struct outbox *outbox)
{
    struct mmsghdr headers[OUTBOX_TRAINS];
    for (unsigned i = 0; i < outbox->count; i++)
        headers[i].msg_hdr = train_header(&outbox->trains[i]);
    for (unsigned at = 0; at < outbox->count;) {
        int sent = sendmmsg(outbox->fd, headers + at, outbox->count - at, 0);
        if (sent <= 0)
            train_retry(outbox, &outbox->trains[at], errno);
        at += sent > 0 ? (unsigned)sent : 1;
    }
    outbox->number += outbox->count;
    outbox->count = 0;
}
