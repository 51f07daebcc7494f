#include "tools/sim/station.h"

#include <string.h>

#include "proto/lines.h"

static void datagram_received(uv_udp_t *socket, ssize_t count, const uv_buf_t *buffer, const struct sockaddr *peer,
                              unsigned flags)
{
    struct route from = {.station = socket->data};
    if (count > 0 && peer && !(flags & UV_UDP_PARTIAL)) {
        memcpy(&from.peer, peer, peer->sa_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6));
        lines_split(buffer->base, count, network_deliver, &from);
    }
    /* After the chunks of a recvmmsg comes one call that is no chunk, so their replies travel together. */
    if (!(flags & UV_UDP_MMSG_CHUNK))
        network_flush(from.station->network);
}

/* Any free port, on loopback if the daemon is there. */
static struct sockaddr_storage source_for(const struct sockaddr_storage *daemon)
{
    union {
        struct sockaddr_storage any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } remote = {*daemon}, source = {{.ss_family = daemon->ss_family}};
    if (daemon->ss_family == AF_INET && ntohl(remote.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)
        source.v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    if (daemon->ss_family == AF_INET6 && IN6_IS_ADDR_LOOPBACK(&remote.v6.sin6_addr))
        source.v6.sin6_addr = in6addr_loopback;
    return source.any;
}

int udp_open(struct station *station)
{
    uv_udp_t *socket = &station->socket.udp;
    int status = uv_udp_init_ex(station->network->loop, socket, AF_UNSPEC | UV_UDP_RECVMMSG);
    if (status < 0)
        return status;
    socket->data = station;
    struct sockaddr_storage any_port = source_for(&station->address);
    status = uv_udp_bind(socket, (const struct sockaddr *)(station->calls ? &any_port : &station->address), 0);
    if (status < 0)
        return status;
    int room = 8 << 20; /* for a burst of polls; the kernel grants what it allows */
    uv_recv_buffer_size(&station->socket.handle, &room);
    return uv_udp_recv_start(socket, network_lend_buffer, datagram_received);
}

/* A datagram that the kernel does not take is lost like any other, and the daemon asks again. */
void udp_send(const struct route *to, uv_buf_t bytes)
{
    uv_udp_try_send(&to->station->socket.udp, &bytes, 1, (const struct sockaddr *)&to->peer);
}
