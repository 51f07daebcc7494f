#include "tools/bench/fleet_sockets.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#include "proto/line_reader.h"

enum {
    BATCH = 64, /* datagrams or epoll events in one call */
    KERNEL_BUFFER = 8 << 20,
    READ_SIZE = 16384,
    REST_US = 300, /* the sleep when no socket is ready */
};

/* A socket in the epoll set, with the function to call when it is readable. */
struct channel {
    struct channel *next;
    int fd;
    void (*read)(struct drone_sockets *sockets, struct channel *channel);
    struct line_reader reader;
};

/* Room for the control message in which the kernel gives a packet's time of arrival. */
struct stamp_control {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(struct timespec))];
};

/* The context for the lines of one read. */
struct received_bytes {
    struct drones *drones;
    int64_t time_ns;
    int fd;              /* TCP: where to send a reply */
    struct iovec *reply; /* UDP: where to write a reply */
};

static void drone_sockets_add(struct drone_sockets *sockets, int fd,
                              void (*read)(struct drone_sockets *, struct channel *))
{
    struct channel *channel = must_have(malloc(sizeof *channel));
    *channel = (struct channel){.next = sockets->channels, .fd = fd, .read = read};
    sockets->channels = channel;
    must_work(epoll_ctl(sockets->epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.ptr = channel}}), "epoll");
}

static struct msghdr header_for(struct iovec *part, struct stamp_control *stamp)
{
    return (struct msghdr){.msg_iov = part, .msg_iovlen = 1, .msg_control = stamp, .msg_controllen = sizeof *stamp};
}

/* Returns the kernel's time of arrival, or the present time if it gave none. */
static int64_t header_time_ns(const struct msghdr *header)
{
    struct timespec time;
    if (CMSG_FIRSTHDR(header))
        memcpy(&time, CMSG_DATA(CMSG_FIRSTHDR(header)), sizeof time);
    else
        clock_gettime(CLOCK_REALTIME, &time);
    return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}

/* A datagram gets at most one reply, which is to its last line. */
static void datagram_on_line(void *context, char *line, size_t length)
{
    const struct received_bytes *received = context;
    if (line)
        received->reply->iov_len =
            drones_answer(received->drones, line, length, received->time_ns, received->reply->iov_base);
}

static void datagrams_read(struct drone_sockets *sockets, struct channel *channel)
{
    char polls[BATCH][DRONE_MAX_REPLY + 1], replies[BATCH][DRONE_MAX_REPLY];
    struct mmsghdr in[BATCH], out[BATCH];
    struct iovec in_parts[BATCH], out_parts[BATCH];
    struct sockaddr_in peers[BATCH];
    struct stamp_control stamps[BATCH];
    unsigned most = sockets->count > 1 ? BATCH / 8 : BATCH;
    for (unsigned i = 0; i < most; i++) {
        in_parts[i] = (struct iovec){polls[i], DRONE_MAX_REPLY};
        in[i].msg_hdr = header_for(&in_parts[i], &stamps[i]);
        in[i].msg_hdr.msg_name = &peers[i];
        in[i].msg_hdr.msg_namelen = sizeof peers[i];
    }
    int count = recvmmsg(channel->fd, in, most, MSG_DONTWAIT, NULL);
    unsigned answered = 0;
    for (int i = 0; i < count; i++) {
        struct iovec *reply = &out_parts[answered];
        *reply = (struct iovec){replies[answered], 0};
        struct received_bytes received = {sockets->drones, header_time_ns(&in[i].msg_hdr), .reply = reply};
        lines_split(polls[i], in[i].msg_len, datagram_on_line, &received);
        out[answered].msg_hdr =
            (struct msghdr){.msg_name = &peers[i], .msg_namelen = sizeof peers[i], .msg_iov = reply, .msg_iovlen = 1};
        answered += reply->iov_len > 0;
    }
    if (answered > 0)
        sendmmsg(channel->fd, out, answered, 0);
}

static void channel_read_lines(struct drone_sockets *sockets, struct channel *channel,
                               void (*on_line)(void *, char *, size_t))
{
    char bytes[READ_SIZE];
    struct stamp_control stamp;
    struct iovec part = {bytes, sizeof bytes};
    struct msghdr header = header_for(&part, &stamp);
    ssize_t count = recvmsg(channel->fd, &header, 0);
    if (count <= 0) {
        epoll_ctl(sockets->epoll, EPOLL_CTL_DEL, channel->fd, NULL);
        return;
    }
    struct received_bytes received = {sockets->drones, header_time_ns(&header), .fd = channel->fd};
    line_reader_push(&channel->reader, bytes, (size_t)count, on_line, &received);
}

static void stream_on_line(void *context, char *line, size_t length)
{
    const struct received_bytes *received = context;
    char reply[DRONE_MAX_REPLY];
    size_t count = line ? drones_answer(received->drones, line, length, received->time_ns, reply) : 0;
    if (count > 0)
        send(received->fd, reply, count, MSG_NOSIGNAL);
}

static void stream_read(struct drone_sockets *sockets, struct channel *channel)
{
    channel_read_lines(sockets, channel, stream_on_line);
}

static void watch_on_line(void *context, char *line, size_t length)
{
    if (!line)
        return;
    line[length] = '\0';
    if (strncmp(line, "ERR", strlen("ERR")) == 0)
        printf("the watcher was told: %s\n", line);
    drones_check_event(((struct received_bytes *)context)->drones, line);
}

static void watch_read(struct drone_sockets *sockets, struct channel *channel)
{
    channel_read_lines(sockets, channel, watch_on_line);
}

static void listener_read(struct drone_sockets *sockets, struct channel *channel)
{
    for (int fd; (fd = accept4(channel->fd, NULL, NULL, SOCK_CLOEXEC)) >= 0;)
        drone_sockets_add(sockets, fd, stream_read);
}

static void drone_sockets_bind(struct drone_sockets *sockets, bool tcp)
{
    int fd = must_work(socket(AF_INET, (tcp ? SOCK_STREAM | SOCK_NONBLOCK : SOCK_DGRAM) | SOCK_CLOEXEC, 0), "socket");
    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
    if (tcp)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    else
        setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){KERNEL_BUFFER}, sizeof(int));
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    must_work(bind(fd, (struct sockaddr *)&address, sizeof address), "bind");
    must_work(getsockname(fd, (struct sockaddr *)&address, &(socklen_t){sizeof address}), "getsockname");
    if (tcp)
        must_work(listen(fd, SOMAXCONN), "listen");
    sockets->ports[sockets->count++] = ntohs(address.sin_port);
    drone_sockets_add(sockets, fd, tcp ? listener_read : datagrams_read);
}

struct drone_sockets drone_sockets_open(struct drones *drones, bool tcp, int count)
{
    struct drone_sockets sockets = {.drones = drones, .epoll = must_work(epoll_create1(EPOLL_CLOEXEC), "epoll")};
    while (sockets.count < count)
        drone_sockets_bind(&sockets, tcp);
    return sockets;
}

void drone_sockets_watch(struct drone_sockets *sockets, int fd)
{
    drone_sockets_add(sockets, fd, watch_read);
}

/*
 * This sleeps and looks again, rather than blocking on the sockets. On loopback the cost of waking a blocked receiver
 * is charged to the sender, so the daemon would pay for something that it would not over a real network.
 */
void drone_sockets_serve(struct drone_sockets *sockets, double seconds)
{
    for (double end = seconds_now() + seconds; seconds_now() < end;) {
        struct epoll_event events[BATCH];
        int count = epoll_wait(sockets->epoll, events, BATCH, 0);
        for (int i = 0; i < count; i++) {
            struct channel *channel = events[i].data.ptr;
            channel->read(sockets, channel);
        }
        if (count <= 0)
            usleep(REST_US);
    }
}

void drone_sockets_close(struct drone_sockets *sockets)
{
    while (sockets->channels) {
        struct channel *channel = sockets->channels;
        sockets->channels = channel->next;
        line_reader_finish(&channel->reader, NULL, NULL);
        close(channel->fd);
        free(channel);
    }
    close(sockets->epoll);
}
