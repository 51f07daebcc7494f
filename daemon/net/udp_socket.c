#include "daemon/net/udp_socket.h"

#include <linux/sock_diag.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "daemon/base/clock.h"
#include "daemon/net/socket_binding.h"

enum {
    BATCH = 64,            /* datagrams for each recvmmsg() */
    BATCHES_PER_TURN = 16, /* so that a flood does not starve the timers */
    MAX_RECEIVE = 65536,   /* more than any datagram; pages that none reaches are never touched */
    KERNEL_BUFFER = 8 << 20,
    MAX_LOCAL_ADDRESSES = 256, /* for any more local addresses, the kernel chooses the source of replies */
};

struct receive_batch {
    struct mmsghdr headers[BATCH];
    struct iovec parts[BATCH];
    union endpoint peers[BATCH];
};

/* The monotonic clock and the wall clock, read together. */
struct clock_pair {
    int64_t now_ns, wall_ns;
};

struct udp_socket {
    struct udp_port *port;
    union endpoint local;
};

/* The kernel's socket, with the buffers that all its udp_sockets share. */
struct udp_port {
    uv_poll_t watcher;
    int fd;
    /* The socket as it was opened and, on a wildcard, one for each local address that a datagram has come to. */
    struct udp_socket bound, by_address[MAX_LOCAL_ADDRESSES];
    size_t address_count;
    struct udp_receiver receiver;
    struct receive_batch in;
    struct send_queue send_queue;
    struct clock_pair drained; /* everything in the kernel's queue arrived after this */
    _Alignas(struct cmsghdr) char controls[BATCH][CMSG_SPACE(sizeof(struct timespec)) +
                                                  CMSG_SPACE(sizeof(struct in6_pktinfo))];
    uint32_t kernel_drops; /* the kernel's count of dropped datagrams, as last read */
    char in_bytes[BATCH][MAX_RECEIVE + 1];
};

/* Resets slot `i` of the batch, since recvmmsg() overwrites the lengths in its header. */
static void udp_reset_slot(struct udp_port *port, unsigned i)
{
    struct receive_batch *in = &port->in;
    in->parts[i] = (struct iovec){.iov_base = port->in_bytes[i], .iov_len = MAX_RECEIVE};
    in->headers[i].msg_hdr = (struct msghdr){.msg_name = &in->peers[i],
                                             .msg_namelen = sizeof in->peers[i],
                                             .msg_iov = &in->parts[i],
                                             .msg_iovlen = 1,
                                             .msg_control = port->controls[i],
                                             .msg_controllen = sizeof port->controls[i]};
}

/* A stall between the two clocks would look like a step of the wall clock, so they are then read again. */
static struct clock_pair clock_pair_read(void)
{
    struct clock_pair clocks;
    do
        clocks = (struct clock_pair){clock_now_ns(), clock_wall_ns()};
    while (clock_now_ns() - clocks.now_ns > MILLISECOND);
    return clocks;
}

/* False if the datagram came without that control message. */
static bool header_read_control(struct msghdr *header, int level, int type, void *value, size_t size)
{
    for (struct cmsghdr *control = CMSG_FIRSTHDR(header); control; control = CMSG_NXTHDR(header, control)) {
        if (control->cmsg_level == level && control->cmsg_type == type) {
            memcpy(value, CMSG_DATA(control), size);
            return true;
        }
    }
    return false;
}

/* Reads the local address that the datagram was sent to. For an IPv4 broadcast, the kernel gives the interface's. */
static bool datagram_read_destination(struct msghdr *header, union endpoint *destination)
{
    struct in_pktinfo v4;
    struct in6_pktinfo v6;
    if (header_read_control(header, IPPROTO_IP, IP_PKTINFO, &v4, sizeof v4)) {
        destination->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = v4.ipi_spec_dst};
        return true;
    }
    if (!header_read_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &v6, sizeof v6) ||
        IN6_IS_ADDR_MULTICAST(&v6.ipi6_addr))
        return false;
    destination->v6 =
        (struct sockaddr_in6){.sin6_family = AF_INET6,
                              .sin6_addr = v6.ipi6_addr,
                              .sin6_scope_id = IN6_IS_ADDR_LINKLOCAL(&v6.ipi6_addr) ? v6.ipi6_ifindex : 0};
    return true;
}

/* Returns the udp_socket through which to answer the datagram, and adds one if its destination address is new. */
static struct udp_socket *udp_find_reply_socket(struct udp_port *port, struct msghdr *header)
{
    union endpoint destination;
    if (!datagram_read_destination(header, &destination))
        return &port->bound;
    for (size_t i = 0; i < port->address_count; i++)
        if (endpoint_equals(&port->by_address[i].local, &destination))
            return &port->by_address[i];
    if (port->address_count == MAX_LOCAL_ADDRESSES)
        return &port->bound;
    port->by_address[port->address_count] = (struct udp_socket){port, destination};
    return &port->by_address[port->address_count++];
}

/*
 * Converts the kernel's timestamp, which is on the wall clock, to a span of monotonic time. The wall clock may have
 * been stepped since the queue was last empty, so the stamp is converted with the clocks' offset both then and now. The
 * span covers each result that lies between those two moments. If neither does, it is the whole time between them.
 */
static struct time_span datagram_arrival(struct msghdr *header, struct clock_pair drained, struct clock_pair read)
{
    struct time_span unknown = {drained.now_ns, read.now_ns};
    struct timespec stamp;
    if (!header_read_control(header, SOL_SOCKET, SCM_TIMESTAMPNS, &stamp, sizeof stamp))
        return unknown;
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

static void udp_count_overflow(struct udp_port *port)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    if (getsockopt(port->fd, SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory}) < 0)
        return;
    port->receiver.drops->counts[DROP_OVERFLOW] += memory[SK_MEMINFO_DROPS] - port->kernel_drops;
    port->kernel_drops = memory[SK_MEMINFO_DROPS];
}

static void udp_on_readable(uv_poll_t *watcher, int status, int events)
{
    (void)events;
    struct udp_port *port = watcher->data;
    if (status < 0) /* libuv stops watching after an error; reading clears it */
        uv_poll_start(watcher, UV_READABLE, udp_on_readable);
    int count = BATCH;
    bool backed_up = false; /* a queue that held only one datagram has not overflowed */
    for (int turn = 0; turn < BATCHES_PER_TURN && count == BATCH; turn++) {
        struct clock_pair before = clock_pair_read();
        count = recvmmsg(port->fd, port->in.headers, BATCH, 0, NULL);
        bool emptied = count < 0 ? errno == EAGAIN : count < BATCH;
        backed_up |= count > 1;
        struct clock_pair after = clock_pair_read();
        for (int i = 0; i < count; i++) {
            struct msghdr *header = &port->in.headers[i].msg_hdr;
            struct time_span arrival = datagram_arrival(header, port->drained, after);
            port->receiver.on_datagram(port->receiver.context, udp_find_reply_socket(port, header), &port->in.peers[i],
                                       arrival, port->in_bytes[i], port->in.headers[i].msg_len);
            udp_reset_slot(port, (unsigned)i);
        }
        if (emptied)
            port->drained = before;
    }
    if (backed_up)
        udp_count_overflow(port);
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
    if (endpoint_is_wildcard(local)) {
        bool v6 = local->any.sa_family == AF_INET6;
        setsockopt(fd, v6 ? IPPROTO_IPV6 : IPPROTO_IP, v6 ? IPV6_RECVPKTINFO : IP_PKTINFO, &(int){1}, sizeof(int));
    }
    int status = binding_bind(fd, local);
    if (status == 0)
        return fd;
    close(fd);
    return status;
}

int udp_open(struct udp_socket **opened, uv_loop_t *loop, const union endpoint *local, struct udp_receiver receiver)
{
    struct clock_pair unbound = clock_pair_read();
    int fd = udp_bind(local);
    if (fd < 0)
        return fd;
    struct udp_port *port = calloc(1, sizeof *port);
    int status = port ? uv_poll_init(loop, &port->watcher, fd) : UV_ENOMEM;
    if (status < 0) {
        free(port);
        close(fd);
        return status;
    }
    port->watcher.data = port;
    port->fd = port->send_queue.fd = fd;
    port->send_queue.unsent = &receiver.drops->counts[DROP_UNSENT];
    port->drained = unbound;
    port->bound = (struct udp_socket){port, *local};
    port->receiver = receiver;
    for (unsigned i = 0; i < BATCH; i++)
        udp_reset_slot(port, i);
    uv_poll_start(&port->watcher, UV_READABLE, udp_on_readable);
    *opened = &port->bound;
    return 0;
}

static void udp_on_closed(uv_handle_t *handle)
{
    struct udp_port *port = handle->data;
    close(port->fd);
    free(port);
}

void udp_close(struct udp_socket *socket)
{
    udp_flush(socket);
    uv_close((uv_handle_t *)&socket->port->watcher, udp_on_closed);
}

bool udp_can_reach(const struct udp_socket *socket, const union endpoint *remote)
{
    const union endpoint *local = &socket->local;
    return local->any.sa_family == remote->any.sa_family &&
           (endpoint_is_wildcard(local) || endpoint_is_loopback(local) == endpoint_is_loopback(remote));
}

void udp_send(struct udp_socket *socket, const union endpoint *to, uint32_t *order, const char *bytes, size_t count)
{
    struct udp_port *port = socket->port;
    send_queue_add(&port->send_queue, socket == &port->bound ? NULL : &socket->local, to, order, bytes, count);
}

void udp_flush(struct udp_socket *socket)
{
    send_queue_flush(&socket->port->send_queue);
}
