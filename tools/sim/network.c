#include "tools/sim/station.h"

#include <stdlib.h>
#include <string.h>

struct network *network_new(uv_loop_t *loop, network_handler *handle, void *context)
{
    struct network *network = calloc(1, sizeof *network);
    if (!network)
        return NULL;
    network->loop = loop;
    network->handle = handle;
    network->context = context;
    loop->data = network;
    return network;
}

void network_close(struct network *network)
{
    network_flush(network);
    for (struct station *station = network->stations; station; station = station->next) {
        tcp_hang_up(station);
        if (station->socket.handle.type != UV_UNKNOWN_HANDLE)
            uv_close(&station->socket.handle, NULL);
    }
}

void network_free(struct network *network)
{
    while (network && network->stations) {
        struct station *station = network->stations;
        network->stations = station->next;
        free(station);
    }
    free(network);
}

static int address_resolve(uv_loop_t *loop, const struct address *address, struct sockaddr_storage *resolved)
{
    char port[8];
    uv_getaddrinfo_t request;
    struct addrinfo hints = {.ai_socktype = address->kind == ADDRESS_UDP ? SOCK_DGRAM : SOCK_STREAM};
    snprintf(port, sizeof port, "%u", address->port);
    int status = uv_getaddrinfo(loop, &request, NULL, address->host, port, &hints);
    if (status < 0)
        return status;
    memset(resolved, 0, sizeof *resolved);
    memcpy(resolved, request.addrinfo->ai_addr, request.addrinfo->ai_addrlen);
    uv_freeaddrinfo(request.addrinfo);
    return 0;
}

static bool same_address(const struct sockaddr_storage *a, const struct sockaddr_storage *b)
{
    return memcmp((const char *)a, (const char *)b, sizeof(struct sockaddr_in6)) == 0;
}

static int station_open(struct network *network, const struct address *address, bool calls, struct station **result)
{
    struct sockaddr_storage resolved;
    int status = address_resolve(network->loop, address, &resolved);
    if (status < 0)
        return status;
    for (*result = network->stations; *result && !calls; *result = (*result)->next)
        if (!(*result)->calls && (*result)->kind == address->kind && same_address(&(*result)->address, &resolved))
            return 0;

    struct station *station = malloc(sizeof *station);
    if (!station)
        return UV_ENOMEM;
    *station = (struct station){
        .network = network, .next = network->stations, .kind = address->kind, .calls = calls, .address = resolved};
    *result = network->stations = station;
    if (address->kind == ADDRESS_UDP)
        return udp_open(station);
    return calls ? 0 : tcp_listen(station);
}

static struct station *station_get(struct network *network, const struct address *address, bool calls,
                                   struct error *error)
{
    struct station *station = NULL;
    int status = station_open(network, address, calls, &station);
    if (status == 0)
        return station;
    error_set(error, "cannot %s %s port %u of %s: %s", calls ? "call" : "listen at",
              address->kind == ADDRESS_UDP ? "UDP" : "TCP", address->port, address->host, uv_strerror(status));
    return NULL;
}

struct station *network_listen(struct network *network, const struct address *address, struct error *error)
{
    return station_get(network, address, false, error);
}

struct station *network_call(struct network *network, const struct address *daemon, struct error *error)
{
    return station_get(network, daemon, true, error);
}

bool station_route(struct station *station, struct route *route)
{
    *route = (struct route){.station = station};
    if (station->kind == ADDRESS_UDP) {
        route->peer = station->address;
        return true;
    }
    route->connection = tcp_connection_to_daemon(station);
    return route->connection != NULL;
}

unsigned station_epoch(const struct station *station)
{
    return station->epoch;
}

void network_lend_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct network *network = handle->loop->data;
    (void)suggested;
    *buffer = uv_buf_init(network->received, RECEIVE_BYTES);
}

void network_deliver(void *route, char *line, size_t length)
{
    const struct route *from = route;
    struct network *network = from->station->network;
    if (line)
        network->handle(network->context, from, line, length);
}

static void route_write(const struct route *to, const char *bytes, size_t length)
{
    uv_buf_t buffer = uv_buf_init((char *)bytes, length);
    if (to->connection)
        tcp_send(to->connection, buffer);
    else
        udp_send(to, buffer);
}

void network_flush(struct network *network)
{
    if (network->batch_length)
        route_write(&network->batch_route, network->batch, network->batch_length);
    network->batch_length = 0;
}

void network_send(struct network *network, const struct route *to, const char *line, size_t length)
{
    const struct route *last = &network->batch_route;
    bool same_peer =
        last->station == to->station && last->connection == to->connection && same_address(&last->peer, &to->peer);
    if (!same_peer || network->batch_length + length > BATCH_BYTES)
        network_flush(network);
    if (length > BATCH_BYTES) {
        route_write(to, line, length);
        return;
    }
    network->batch_route = *to;
    memcpy(network->batch + network->batch_length, line, length);
    network->batch_length += length;
}
