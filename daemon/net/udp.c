#include "daemon/net/udp.h"

#include <linux/sock_diag.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "daemon/clock.h"

enum {
    BATCH = 64,
    BATCHES_PER_TURN = 16, /* so that a flood does not starve the timers */
    MAX_RECEIVE = 65536,   /* more than any datagram; pages that none reaches are never touched */
    KERNEL_BUFFER = 8 << 20,
};

struct batch {
    struct mmsghdr headers[BATCH];
    struct iovec parts[BATCH];
    union endpoint peers[BATCH];
};

/* Both clocks, read together. */
struct moment {
    int64_t now_ns, wall_ns;
};

struct udp_socket {
    uv_poll_t watcher;
    int fd;
    union endpoint local;
    struct udp_receiver receiver;
    struct batch in;
    struct outbox outbox;
    struct moment drained; /* all that is in the kernel's queue came after this */
    _Alignas(struct cmsghdr) char stamps[BATCH][CMSG_SPACE(sizeof(struct timespec))];
    uint32_t kernel_drops; /* as last read */
    char in_bytes[BATCH][MAX_RECEIVE + 1];
};

static void udp_expect(struct udp_socket *socket, unsigned i)
{
    struct batch *in = &socket->in;
    in->parts[i] = (struct iovec){.iov_base = socket->in_bytes[i], .iov_len = MAX_RECEIVE};
    in->headers[i].msg_hdr = (struct msghdr){.msg_name = &in->peers[i],
                                             .msg_namelen = sizeof in->peers[i],
                                             .msg_iov = &in->parts[i],
                                             .msg_iovlen = 1,
                                             .msg_control = socket->stamps[i],
                                             .msg_controllen = sizeof socket->stamps[i]};
}

static struct moment moment_read(void)
{
    return (struct moment){clock_now_ns(), clock_wall_ns()};
}

/* The kernel stamps by the wall clock. If that has stepped since the queue was empty, either setting may apply. */
static struct time_span datagram_arrival(struct msghdr *header, struct moment drained, struct moment read)
{
    struct time_span unknown = {drained.now_ns, read.now_ns};
    const struct cmsghdr *control = CMSG_FIRSTHDR(header);
    if (!control || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_TIMESTAMPNS)
        return unknown;
    struct timespec stamp;
    memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
    int64_t wall_ns = stamp.tv_sec * SECOND + stamp.tv_nsec;
    int64_t by_old = drained.now_ns + (wall_ns - drained.wall_ns);
    int64_t by_new = read.now_ns - (read.wall_ns - wall_ns);
    bool old_fits = by_old >= drained.now_ns && by_old <= read.now_ns;
    bool new_fits = by_new >= drained.now_ns && by_new <= read.now_ns;
    if (!old_fits && !new_fits)
        return unknown;
    int64_t one = old_fits ? by_old : by_new;
    int64_t other = new_fits ? by_new : by_old;
    return (struct time_span){MIN(one, other), MAX(one, other)};
}

static void udp_count_overflow(struct udp_socket *socket)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    if (getsockopt(socket->fd, SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory}) < 0)
        return;
    socket->receiver.drops->counts[DROP_OVERFLOW] += memory[SK_MEMINFO_DROPS] - socket->kernel_drops;
    socket->kernel_drops = memory[SK_MEMINFO_DROPS];
}

static void udp_on_readable(uv_poll_t *watcher, int status, int events)
{
    (void)events;
    struct udp_socket *socket = watcher->data;
    if (status < 0) /* libuv stops watching after an error; reading clears it */
        uv_poll_start(watcher, UV_READABLE, udp_on_readable);
    int count = BATCH;
    bool backed_up = false; /* the queue cannot have been full with one datagram in it */
    for (int turn = 0; turn < BATCHES_PER_TURN && count == BATCH; turn++) {
        struct moment before = moment_read();
        count = recvmmsg(socket->fd, socket->in.headers, BATCH, 0, NULL);
        backed_up |= count > 1;
        struct moment after = moment_read();
        for (int i = 0; i < count; i++) {
            struct time_span arrival = datagram_arrival(&socket->in.headers[i].msg_hdr, socket->drained, after);
            socket->receiver.on_datagram(socket->receiver.context, socket, &socket->in.peers[i], arrival,
                                         socket->in_bytes[i], socket->in.headers[i].msg_len);
            udp_expect(socket, (unsigned)i);
        }
        if (count < BATCH)
            socket->drained = before;
    }
    if (backed_up)
        udp_count_overflow(socket);
}

/* Returns the descriptor, or a libuv error. */
static int udp_bind(const union endpoint *local)
{
    int fd = socket(local->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return uv_translate_sys_error(errno);
    /* The kernel cuts these to net.core.rmem_max and wmem_max. */
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){KERNEL_BUFFER}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){KERNEL_BUFFER}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
    if (local->any.sa_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int));
    if (bind(fd, &local->any, endpoint_size(local)) == 0)
        return fd;
    int status = uv_translate_sys_error(errno);
    close(fd);
    return status;
}

int udp_open(struct udp_socket **opened, uv_loop_t *loop, const union endpoint *local, struct udp_receiver receiver)
{
    int fd = udp_bind(local);
    if (fd < 0)
        return fd;
    struct udp_socket *socket = calloc(1, sizeof *socket);
    int status = socket ? uv_poll_init(loop, &socket->watcher, fd) : UV_ENOMEM;
    if (status < 0) {
        free(socket);
        close(fd);
        return status;
    }
    socket->watcher.data = socket;
    socket->fd = socket->outbox.fd = fd;
    socket->outbox.unsent = &receiver.drops->counts[DROP_UNSENT];
    socket->drained = moment_read();
    socket->local = *local;
    socket->receiver = receiver;
    for (unsigned i = 0; i < BATCH; i++)
        udp_expect(socket, i);
    uv_poll_start(&socket->watcher, UV_READABLE, udp_on_readable);
    *opened = socket;
    return 0;
}

static void udp_on_closed(uv_handle_t *handle)
{
    struct udp_socket *socket = handle->data;
    close(socket->fd);
    free(socket);
}

void udp_close(struct udp_socket *socket)
{
    udp_flush(socket);
    uv_close((uv_handle_t *)&socket->watcher, udp_on_closed);
}

bool udp_can_reach(const struct udp_socket *socket, const union endpoint *remote)
{
    const union endpoint *local = &socket->local;
    return local->any.sa_family == remote->any.sa_family &&
           (endpoint_is_wildcard(local) || endpoint_is_loopback(local) == endpoint_is_loopback(remote));
}

void udp_send(struct udp_socket *socket, const union endpoint *to, uint32_t *order, const char *bytes, size_t count)
{
    outbox_add(&socket->outbox, to, order, bytes, count);
}

void udp_flush(struct udp_socket *socket)
{
    outbox_flush(&socket->outbox);
}
