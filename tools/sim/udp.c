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

int udp_open(struct station *station)
{
    uv_udp_t *socket = &station->socket.udp;
    int status = uv_udp_init_ex(station->network->loop, socket, AF_UNSPEC | UV_UDP_RECVMMSG);
    if (status < 0)
        return status;
    socket->data = station;
    struct sockaddr_storage any_port = {.ss_family = station->address.ss_family};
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
