#include "tools/sim/network.h"

#include <stdlib.h>
#include <string.h>

#include "proto/lines.h"

enum {
    BATCH_BYTES = 1200,              /* fits a datagram on any path */
    RECEIVE_BYTES = 16 * (64 << 10), /* libuv gives each datagram of a recvmmsg 64 KiB */
};

struct network {
    uv_loop_t *loop;
    network_handler *handle;
    void *context;
    struct station *stations;
    struct route batch_route;
    size_t batch_length;
    char batch[BATCH_BYTES];
    char received[RECEIVE_BYTES + 1];
};

struct station {
    struct network *network;
    struct station *next;
    enum address_kind kind;
    bool calls;
    struct sockaddr_storage address; /* the daemon's if it calls, else its own */
    union {
        uv_handle_t handle; /* of type UV_UNKNOWN_HANDLE until it is opened */
        uv_udp_t udp;
        uv_tcp_t listener;
    } socket;
    struct connection *connections;
    uint64_t dial_at; /* ms of loop time */
    unsigned epoch;
};

enum {
    REDIAL_MS = 250,
    MAX_QUEUED_BYTES = 16 << 20, /* a peer that reads nothing is dropped */
};

struct connection {
    union {
        uv_handle_t handle;
        uv_stream_t stream;
        uv_tcp_t tcp;
    } socket;
    uv_connect_t dialling;
    struct station *station;
    struct connection *next;
    struct line_reader reader;
    bool established;
};

struct queued_write {
    uv_write_t request;
    char bytes[];
};

/* A uv_alloc_cb for handles whose loop has the network as its data. */
static void network_lend_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct network *network = handle->loop->data;
    (void)suggested;
    *buffer = uv_buf_init(network->received, RECEIVE_BYTES);
}

/* A line_handler whose context is the route that the line came by. */
static void network_deliver(void *route, char *line, size_t length)
{
    const struct route *from = route;
    struct network *network = from->station->network;
    if (line)
        network->handle(network->context, from, line, length);
}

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

static int udp_open(struct station *station)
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
static void udp_send(const struct route *to, uv_buf_t bytes)
{
    uv_udp_try_send(&to->station->socket.udp, &bytes, 1, (const struct sockaddr *)&to->peer);
}

static struct connection *connection_new(struct station *station)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection || uv_tcp_init(station->network->loop, &connection->socket.tcp) < 0) {
        free(connection);
        return NULL;
    }
    connection->socket.handle.data = connection;
    connection->station = station;
    connection->next = station->connections;
    station->connections = connection;
    return connection;
}

static void connection_closed(uv_handle_t *handle)
{
    struct connection *connection = handle->data;
    struct connection **link = &connection->station->connections;
    while (*link != connection)
        link = &(*link)->next;
    *link = connection->next;
    line_reader_finish(&connection->reader, NULL, NULL);
    free(connection);
}

static void connection_close(struct connection *connection)
{
    connection->established = false;
    if (!uv_is_closing(&connection->socket.handle))
        uv_close(&connection->socket.handle, connection_closed);
}

static void bytes_received(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    struct connection *connection = stream->data;
    struct route from = {.station = connection->station, .connection = connection};
    if (count < 0) {
        connection_close(connection);
        return;
    }
    line_reader_feed(&connection->reader, buffer->base, count, network_deliver, &from);
    network_flush(from.station->network);
}

static void connection_begin(struct connection *connection, int status)
{
    if (status < 0 || uv_read_start(&connection->socket.stream, network_lend_buffer, bytes_received) < 0) {
        connection_close(connection);
        return;
    }
    uv_tcp_nodelay(&connection->socket.tcp, 1);
    connection->established = true;
    connection->station->epoch++;
}

static void call_received(uv_stream_t *listener, int status)
{
    struct connection *connection = status < 0 ? NULL : connection_new(listener->data);
    if (connection)
        connection_begin(connection, uv_accept(listener, &connection->socket.stream));
}

static int tcp_listen(struct station *station)
{
    uv_tcp_t *listener = &station->socket.listener;
    int status = uv_tcp_init(station->network->loop, listener);
    listener->data = station;
    if (status == 0)
        status = uv_tcp_bind(listener, (const struct sockaddr *)&station->address, 0);
    return status < 0 ? status : uv_listen((uv_stream_t *)listener, SOMAXCONN, call_received);
}

static void dial_ended(uv_connect_t *request, int status)
{
    connection_begin(request->handle->data, status);
}

static struct connection *tcp_connection_to_daemon(struct station *station)
{
    if (station->connections)
        return station->connections->established ? station->connections : NULL;
    uint64_t now = uv_now(station->network->loop);
    if (now < station->dial_at)
        return NULL;
    station->dial_at = now + REDIAL_MS;
    struct connection *connection = connection_new(station);
    if (connection && uv_tcp_connect(&connection->dialling, &connection->socket.tcp,
                                     (const struct sockaddr *)&station->address, dial_ended) < 0)
        connection_close(connection);
    return NULL;
}

static void write_ended(uv_write_t *request, int status)
{
    if (status < 0)
        connection_close(request->handle->data);
    free(request);
}

static void tcp_send(struct connection *connection, uv_buf_t bytes)
{
    uv_stream_t *stream = &connection->socket.stream;
    bool usable = connection->established && uv_stream_get_write_queue_size(stream) <= MAX_QUEUED_BYTES;
    struct queued_write *queued = usable ? malloc(sizeof *queued + bytes.len) : NULL;
    if (queued) {
        bytes.base = memcpy(queued->bytes, bytes.base, bytes.len);
        if (uv_write(&queued->request, stream, &bytes, 1, write_ended) == 0)
            return;
    }
    free(queued);
    connection_close(connection);
}

static void tcp_hang_up(struct station *station)
{
    for (struct connection *connection = station->connections; connection; connection = connection->next)
        connection_close(connection);
}

bool route_is_open(const struct route *route)
{
    if (!route->connection)
        return route->station != NULL;
    for (const struct connection *connection = route->station->connections; connection; connection = connection->next)
        if (connection == route->connection)
            return connection->established && !uv_is_closing(&connection->socket.handle);
    return false;
}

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
