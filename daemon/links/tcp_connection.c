#include "daemon/links/tcp_connection.h"

#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"
#include "daemon/links/text_protocol.h"

enum {
    MAX_UNSENT_BYTES = 65536, /* queued beyond the kernel's buffer; by then the polls in the queue are out of date */
};

static void connection_dequeue(struct connection *connection)
{
    if (connection->queued)
        TAILQ_REMOVE(&connection->links->unrouted, connection, queue);
    connection->queued = false;
}

static void connection_drop(struct connection *connection, enum drop cause)
{
    connection->links->drops->counts[cause]++;
    connection_dequeue(connection);
    stream_close(&connection->stream);
}

static void connections_sweep(uv_timer_t *timer)
{
    struct links *links = timer->data;
    int64_t now = clock_now_ns();
    for (struct connection *next, *at = TAILQ_FIRST(&links->unrouted); at; at = next) {
        next = TAILQ_NEXT(at, queue);
        if (now - MAX(at->queued_ns, at->admitted_ns) > (at->admitted_ns ? CONNECTION_IDLE_NS : CONNECTION_UNUSED_NS))
            connection_drop(at, DROP_IDLE);
    }
    if (TAILQ_EMPTY(&links->unrouted))
        uv_timer_stop(timer);
}

/* Puts an inbound connection that carries no route on the `unrouted` list, where it can time out. */
static void connection_enqueue(struct connection *connection)
{
    struct links *links = connection->links;
    if (connection->dialer || links->closing || stream_is_closing(&connection->stream))
        return;
    connection->queued = true;
    connection->queued_ns = clock_now_ns();
    TAILQ_INSERT_TAIL(&links->unrouted, connection, queue);
    if (!uv_is_active((uv_handle_t *)&links->sweeper))
        uv_timer_start(&links->sweeper, connections_sweep, CONNECTION_SWEEP_MS, CONNECTION_SWEEP_MS);
}

bool connections_evict_unused(struct links *links)
{
    struct connection *oldest = TAILQ_FIRST(&links->unrouted);
    while (oldest && oldest->admitted_ns)
        oldest = TAILQ_NEXT(oldest, queue);
    if (oldest)
        connection_drop(oldest, DROP_CONNECTION);
    return oldest != NULL;
}

static void connection_on_begin(struct stream *stream)
{
    struct connection *connection = (struct connection *)stream;
    loop_turns_note_event(&connection->links->turns);
    connection->arrival = stream_arrival_begin(stream_connected_ns(stream), clock_now_ns());
}

static void connection_on_bytes(struct stream *stream, char *bytes, size_t count)
{
    struct connection *connection = (struct connection *)stream;
    union framing *framing = &connection->framing;
    struct stream_read read = {.count = count,
                               .size = STREAM_READ_SIZE,
                               .held = connection->mavlink ? framing->frames.count : framing->lines.length,
                               .now_ns = clock_now_ns()};
    struct read_spans spans = stream_arrival_note_read(&connection->arrival, &connection->links->turns, read);
    enum sniff_result sniffing =
        connection->dialer ? SNIFFING_OTHER : http_detector_push(&connection->detector, bytes, count);
    if (sniffing == SNIFFING_HTTP) {
        connection_drop(connection, DROP_HTTP_REQUEST);
        return;
    }
    if (!connection->heard)
        uv_tcp_getpeername(&stream->handle.tcp, &connection->peer.any, &(int){sizeof connection->peer});
    connection->heard = true;
    /*
     * Text can be passed on while the detector is undecided, because it decides before any non-blank line ends. A
     * MAVLink frame could lie inside a request line, so for MAVLink such bytes are discarded.
     */
    if (!connection->mavlink || sniffing == SNIFFING_OTHER)
        connection->links->on_stream_read(connection, spans, bytes, count);
}

static void connection_on_closed(struct stream *stream)
{
    struct connection *connection = (struct connection *)stream;
    struct links *links = connection->links;
    loop_turns_note_event(&links->turns);
    while (!LIST_EMPTY(&connection->routes)) {
        struct route *route = LIST_FIRST(&connection->routes);
        connection_detach(route);
        if (!links->closing)
            fleet_note_connection(links->fleet, route->vehicle, false);
    }
    if (connection->dialer)
        connection->on_dialled_closed(connection->dialer, connection->heard);
    if (connection->mavlink)
        mavlink_reader_finish(&connection->framing.frames);
    else
        text_end_stream(&connection->framing.lines);
    connection_dequeue(connection);
    LIST_REMOVE(connection, siblings);
    links->connection_count--;
    free(connection);
}

struct connection *connection_new(struct links *links, struct dialer *dialer, bool mavlink)
{
    /* A vehicle that has shut down its sending side can answer no poll, so the end of input closes the connection. */
    static const struct stream_handlers handlers = {.on_begin = connection_on_begin,
                                                    .on_bytes = connection_on_bytes,
                                                    .on_end = stream_close,
                                                    .on_closed = connection_on_closed};
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->links = links;
    connection->dialer = dialer;
    connection->mavlink = mavlink;
    stream_init(&connection->stream, links->loop, UV_TCP, &handlers);
    LIST_INSERT_HEAD(&links->connections, connection, siblings);
    links->connection_count++;
    connection_enqueue(connection);
    return connection;
}

void connection_attach(struct connection *connection, struct route *route)
{
    int fd;
    if (LIST_EMPTY(&connection->routes) && uv_fileno(&connection->stream.handle.base, &fd) == 0)
        setsockopt(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){CONNECTION_UNACKNOWLEDGED_MS}, sizeof(int));
    connection_dequeue(connection);
    route->connection = connection;
    LIST_INSERT_HEAD(&connection->routes, route, siblings);
}

void connection_detach(struct route *route)
{
    if (!route->connection)
        return;
    LIST_REMOVE(route, siblings);
    if (LIST_EMPTY(&route->connection->routes))
        connection_enqueue(route->connection);
    route->connection = NULL;
}

bool connection_send(struct connection *connection, const char *bytes, size_t count)
{
    if (stream_unsent_bytes(&connection->stream) > MAX_UNSENT_BYTES)
        stream_close(&connection->stream);
    if (stream_write(&connection->stream, bytes, count))
        return true;
    connection->links->drops->counts[DROP_UNSENT]++;
    return false;
}
