#include "tools/sim/station.h"

#include <stdlib.h>
#include <string.h>

#include "proto/lines.h"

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

int tcp_listen(struct station *station)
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

struct connection *tcp_connection_to_daemon(struct station *station)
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

void tcp_send(struct connection *connection, uv_buf_t bytes)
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

void tcp_hang_up(struct station *station)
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
