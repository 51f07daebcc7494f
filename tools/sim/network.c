#include "tools/sim/network.h"

#include <stdlib.h>
#include <string.h>

#include "proto/line_reader.h"

enum {
    BATCH_BYTES = 1200,              /* fits a datagram on any path */
    RECEIVE_BYTES = 16 * (64 << 10), /* libuv gives each datagram of a recvmmsg 64 KiB */
};

struct network {
    uv_loop_t *loop;
    network_handler *handle;
    void *context;
    struct sim_endpoint *endpoints;
    struct sim_route batch_route; /* where the lines gathered in `batch` are to go */
    size_t batch_length;
    char batch[BATCH_BYTES];
    char received[RECEIVE_BYTES + 1]; /* shared by all sockets; the spare byte is for a handler's line[length] */
};

struct sim_endpoint {
    struct network *network;
    struct sim_endpoint *next;
    enum address_kind kind;
    bool calls;                      /* it calls the daemon, rather than listening */
    struct sockaddr_storage address; /* the daemon's if it calls, else its own */
    union {
        uv_handle_t handle; /* of type UV_UNKNOWN_HANDLE until it is opened */
        uv_udp_t udp;
        uv_tcp_t listener;
    } socket;
    struct sim_connection *connections;
    uint64_t dial_at; /* the earliest time for the next TCP dial, in ms of loop time */
    unsigned epoch;   /* the number of connections made so far */
};

enum {
    REDIAL_MS = 250,
    MAX_QUEUED_BYTES = 16 << 20, /* a peer that reads nothing is dropped */
};

struct sim_connection {
    union {
        uv_handle_t handle;
        uv_stream_t stream;
        uv_tcp_t tcp;
    } socket;
    uv_connect_t dialling;
    struct sim_endpoint *endpoint;
    struct sim_connection *next;
    struct line_reader reader;
    bool established;
};

struct sim_queued_write {
    uv_write_t request;
    char bytes[];
};

/* A uv_alloc_cb for handles whose loop has the network as its data. */
static void network_alloc_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct network *network = handle->loop->data;
    (void)suggested;
    *buffer = uv_buf_init(network->received, RECEIVE_BYTES);
}

/* A line_handler whose context is the route that the line came by. */
static void network_deliver(void *route, char *line, size_t length)
{
    const struct sim_route *from = route;
    struct network *network = from->endpoint->network;
    if (line)
        network->handle(network->context, from, line, length);
}

static void datagram_received(uv_udp_t *socket, ssize_t count, const uv_buf_t *buffer, const struct sockaddr *peer,
                              unsigned flags)
{
    struct sim_route from = {.endpoint = socket->data};
    if (count > 0 && peer && !(flags & UV_UDP_PARTIAL)) {
        memcpy(&from.peer, peer, peer->sa_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6));
        lines_split(buffer->base, count, network_deliver, &from);
    }
    /* libuv ends a recvmmsg() batch with a call that lacks this flag. Flushing then sends its replies together. */
    if (!(flags & UV_UDP_MMSG_CHUNK))
        network_flush(from.endpoint->network);
}

/* Returns the address for a calling socket to bind: any free port, and on loopback only if the daemon is there. */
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

static int udp_open(struct sim_endpoint *endpoint)
{
    uv_udp_t *socket = &endpoint->socket.udp;
    int status = uv_udp_init_ex(endpoint->network->loop, socket, AF_UNSPEC | UV_UDP_RECVMMSG);
    if (status < 0)
        return status;
    socket->data = endpoint;
    struct sockaddr_storage any_port = source_for(&endpoint->address);
    status = uv_udp_bind(socket, (const struct sockaddr *)(endpoint->calls ? &any_port : &endpoint->address), 0);
    if (status < 0)
        return status;
    int room = 8 << 20; /* for a burst of polls; the kernel grants what it allows */
    uv_recv_buffer_size(&endpoint->socket.handle, &room);
    return uv_udp_recv_start(socket, network_alloc_buffer, datagram_received);
}

/* A datagram that the kernel does not take is lost like any other, and the daemon asks again. */
static void udp_send(const struct sim_route *to, uv_buf_t bytes)
{
    uv_udp_try_send(&to->endpoint->socket.udp, &bytes, 1, (const struct sockaddr *)&to->peer);
}

static struct sim_connection *connection_new(struct sim_endpoint *endpoint)
{
    struct sim_connection *connection = calloc(1, sizeof *connection);
    if (!connection || uv_tcp_init(endpoint->network->loop, &connection->socket.tcp) < 0) {
        free(connection);
        return NULL;
    }
    connection->socket.handle.data = connection;
    connection->endpoint = endpoint;
    connection->next = endpoint->connections;
    endpoint->connections = connection;
    return connection;
}

static void connection_closed(uv_handle_t *handle)
{
    struct sim_connection *connection = handle->data;
    struct sim_connection **link = &connection->endpoint->connections;
    while (*link != connection)
        link = &(*link)->next;
    *link = connection->next;
    line_reader_finish(&connection->reader, NULL, NULL);
    free(connection);
}

static void connection_close(struct sim_connection *connection)
{
    connection->established = false;
    if (!uv_is_closing(&connection->socket.handle))
        uv_close(&connection->socket.handle, connection_closed);
}

static void bytes_received(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    struct sim_connection *connection = stream->data;
    struct sim_route from = {.endpoint = connection->endpoint, .connection = connection};
    if (count < 0) {
        connection_close(connection);
        return;
    }
    line_reader_push(&connection->reader, buffer->base, count, network_deliver, &from);
    network_flush(from.endpoint->network);
}

static void connection_begin(struct sim_connection *connection, int status)
{
    if (status < 0 || uv_read_start(&connection->socket.stream, network_alloc_buffer, bytes_received) < 0) {
        connection_close(connection);
        return;
    }
    uv_tcp_nodelay(&connection->socket.tcp, 1);
    connection->established = true;
    connection->endpoint->epoch++;
}

static void call_received(uv_stream_t *listener, int status)
{
    struct sim_connection *connection = status < 0 ? NULL : connection_new(listener->data);
    if (connection)
        connection_begin(connection, uv_accept(listener, &connection->socket.stream));
}

static int tcp_listen(struct sim_endpoint *endpoint)
{
    uv_tcp_t *listener = &endpoint->socket.listener;
    int status = uv_tcp_init(endpoint->network->loop, listener);
    listener->data = endpoint;
    if (status == 0)
        status = uv_tcp_bind(listener, (const struct sockaddr *)&endpoint->address, 0);
    return status < 0 ? status : uv_listen((uv_stream_t *)listener, SOMAXCONN, call_received);
}

static void dial_ended(uv_connect_t *request, int status)
{
    connection_begin(request->handle->data, status);
}

/* Returns the established connection, or NULL. If none is even under way, it dials, at most once in REDIAL_MS. */
static struct sim_connection *tcp_connection_to_daemon(struct sim_endpoint *endpoint)
{
    if (endpoint->connections)
        return endpoint->connections->established ? endpoint->connections : NULL;
    uint64_t now = uv_now(endpoint->network->loop);
    if (now < endpoint->dial_at)
        return NULL;
    endpoint->dial_at = now + REDIAL_MS;
    struct sim_connection *connection = connection_new(endpoint);
    if (connection && uv_tcp_connect(&connection->dialling, &connection->socket.tcp,
                                     (const struct sockaddr *)&endpoint->address, dial_ended) < 0)
        connection_close(connection);
    return NULL;
}

static void write_ended(uv_write_t *request, int status)
{
    if (status < 0)
        connection_close(request->handle->data);
    free(request);
}

static void tcp_send(struct sim_connection *connection, uv_buf_t bytes)
{
    uv_stream_t *stream = &connection->socket.stream;
    bool usable = connection->established && uv_stream_get_write_queue_size(stream) <= MAX_QUEUED_BYTES;
    struct sim_queued_write *queued = usable ? malloc(sizeof *queued + bytes.len) : NULL;
    if (queued) {
        bytes.base = memcpy(queued->bytes, bytes.base, bytes.len);
        if (uv_write(&queued->request, stream, &bytes, 1, write_ended) == 0)
            return;
    }
    free(queued);
    connection_close(connection);
}

static void tcp_hang_up(struct sim_endpoint *endpoint)
{
    for (struct sim_connection *connection = endpoint->connections; connection; connection = connection->next)
        connection_close(connection);
}

bool route_is_open(const struct sim_route *route)
{
    if (!route->connection)
        return route->endpoint != NULL;
    /* The route's connection may have been freed, so it is only compared with those that still exist. */
    for (const struct sim_connection *connection = route->endpoint->connections; connection;
         connection = connection->next)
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
    for (struct sim_endpoint *endpoint = network->endpoints; endpoint; endpoint = endpoint->next) {
        tcp_hang_up(endpoint);
        if (endpoint->socket.handle.type != UV_UNKNOWN_HANDLE)
            uv_close(&endpoint->socket.handle, NULL);
    }
}

void network_free(struct network *network)
{
    while (network && network->endpoints) {
        struct sim_endpoint *endpoint = network->endpoints;
        network->endpoints = endpoint->next;
        free(endpoint);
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

/* Compares bytes, so the unused part of each address must be zero. */
static bool same_address(const struct sockaddr_storage *a, const struct sockaddr_storage *b)
{
    return memcmp((const char *)a, (const char *)b, sizeof(struct sockaddr_in6)) == 0;
}

/* Returns 0 or a libuv error. An endpoint that fails to open stays in the list, to be closed with the others. */
static int endpoint_open(struct network *network, const struct address *address, bool calls,
                         struct sim_endpoint **result)
{
    struct sockaddr_storage resolved;
    int status = address_resolve(network->loop, address, &resolved);
    if (status < 0)
        return status;
    for (*result = network->endpoints; *result && !calls; *result = (*result)->next)
        if (!(*result)->calls && (*result)->kind == address->kind && same_address(&(*result)->address, &resolved))
            return 0;

    struct sim_endpoint *endpoint = malloc(sizeof *endpoint);
    if (!endpoint)
        return UV_ENOMEM;
    *endpoint = (struct sim_endpoint){
        .network = network, .next = network->endpoints, .kind = address->kind, .calls = calls, .address = resolved};
    *result = network->endpoints = endpoint;
    if (address->kind == ADDRESS_UDP)
        return udp_open(endpoint);
    return calls ? 0 : tcp_listen(endpoint);
}

static struct sim_endpoint *endpoint_get(struct network *network, const struct address *address, bool calls,
                                         struct error *error)
{
    struct sim_endpoint *endpoint = NULL;
    int status = endpoint_open(network, address, calls, &endpoint);
    if (status == 0)
        return endpoint;
    error_set(error, "cannot %s %s port %u of %s: %s", calls ? "call" : "listen at",
              address->kind == ADDRESS_UDP ? "UDP" : "TCP", address->port, address->host, uv_strerror(status));
    return NULL;
}

struct sim_endpoint *network_listen(struct network *network, const struct address *address, struct error *error)
{
    return endpoint_get(network, address, false, error);
}

struct sim_endpoint *network_call(struct network *network, const struct address *daemon, struct error *error)
{
    return endpoint_get(network, daemon, true, error);
}

bool endpoint_route(struct sim_endpoint *endpoint, struct sim_route *route)
{
    *route = (struct sim_route){.endpoint = endpoint};
    if (endpoint->kind == ADDRESS_UDP) {
        route->peer = endpoint->address;
        return true;
    }
    route->connection = tcp_connection_to_daemon(endpoint);
    return route->connection != NULL;
}

unsigned endpoint_epoch(const struct sim_endpoint *endpoint)
{
    return endpoint->epoch;
}

static void route_write(const struct sim_route *to, const char *bytes, size_t length)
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

void network_send(struct network *network, const struct sim_route *to, const char *line, size_t length)
{
    const struct sim_route *last = &network->batch_route;
    bool same_peer =
        last->endpoint == to->endpoint && last->connection == to->connection && same_address(&last->peer, &to->peer);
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
