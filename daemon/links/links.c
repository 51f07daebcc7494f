/* Opens the sockets and routes, and dispatches what is received to the text protocol or to the MAVLink router. */
#include <stdlib.h>
#include <string.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"
#include "daemon/links/dialer.h"
#include "daemon/links/mavlink_router.h"
#include "daemon/links/tcp_connection.h"
#include "daemon/links/text_protocol.h"
#include "daemon/links/udp_ports.h"
#include "daemon/net/socket_binding.h"

enum {
    SPARE_CONNECTIONS = 1024 /* beyond one for each vehicle */
};

static void links_on_datagram(void *context, struct udp_socket *socket, const union endpoint *from,
                              struct time_span arrival, char *bytes, size_t count)
{
    const struct port *port = context;
    struct sender sender = {.links = port->links, .socket = socket, .remote = from, .arrival = arrival};
    struct incoming incoming = sender_incoming(&sender);
    if (port->mavlink)
        mavlink_split((const uint8_t *)bytes, count, mavlink_router_take, &sender);
    else
        text_read_datagram(&incoming, bytes, count);
}

/*
 * Dates the messages of one TCP read. The first may have begun in an earlier read, and so has its own span.
 * `sender.arrival` holds that span at first, and `rest` once the first message has been handled.
 */
struct stream_messages {
    struct sender sender;
    struct time_span rest;
};

static void messages_take_frame(void *context, const struct mavlink_frame *frame)
{
    struct stream_messages *messages = context;
    mavlink_router_take(&messages->sender, frame);
    if (frame)
        messages->sender.arrival = messages->rest;
}

static void messages_take_lines(struct stream_messages *messages, char *bytes, size_t count)
{
    struct sender *sender = &messages->sender;
    struct incoming incoming = sender_incoming(sender);
    const char *end = memchr(bytes, '\n', count);
    size_t first = end ? (size_t)(end - bytes) + 1 : count;
    text_read_stream(&incoming, &sender->connection->framing.lines, bytes, first);
    incoming.arrival = sender->arrival = messages->rest;
    text_read_stream(&incoming, &sender->connection->framing.lines, bytes + first, count - first);
    if (incoming.saw_unasked)
        sender->links->unasked_ns = sender->arrival.latest_ns;
}

static void links_on_stream_read(struct connection *connection, struct read_spans spans, char *bytes, size_t count)
{
    struct stream_messages messages = {
        {.links = connection->links, .connection = connection, .remote = &connection->peer, .arrival = spans.first},
        spans.rest};
    if (connection->mavlink)
        mavlink_reader_push(&connection->framing.frames, (const uint8_t *)bytes, count, messages_take_frame, &messages);
    else
        messages_take_lines(&messages, bytes, count);
}

/* At the limit on connections, a new one is admitted only if an unused one can be closed to make room. */
static struct stream *links_admit(struct links *links, bool mavlink)
{
    if (links->connection_count >= fleet_size(links->fleet) + SPARE_CONNECTIONS && !connections_evict_unused(links))
        return NULL;
    struct connection *connection = connection_new(links, NULL, mavlink);
    return connection ? &connection->stream : NULL;
}

static struct stream *links_admit_text(void *context, uv_handle_type type)
{
    (void)type;
    return links_admit(context, false);
}

static struct stream *links_admit_mavlink(void *context, uv_handle_type type)
{
    (void)type;
    return links_admit(context, true);
}

struct links *links_new(uv_loop_t *loop, struct fleet *fleet, struct log *log)
{
    struct links *links = malloc(sizeof *links);
    if (!links)
        return NULL;
    *links = (struct links){
        .loop = loop,
        .fleet = fleet,
        .log = log,
        .drops = log->drops,
        .on_datagram = links_on_datagram,
        .on_stream_read = links_on_stream_read,
        .listener = {.loop = loop, .drops = log->drops, .context = links, .admit = links_admit_text},
        .mavlink_listener = {.loop = loop, .drops = log->drops, .context = links, .admit = links_admit_mavlink},
    };
    TAILQ_INIT(&links->unrouted);
    uv_timer_init(loop, &links->sweeper);
    links->sweeper.data = links;
    uv_timer_init(loop, &links->heartbeat_seeker);
    links->heartbeat_seeker.data = links;
    return links;
}

void links_apply_config(struct links *links, const struct daemon_spec *spec)
{
    links->trusts_all = spec->allowed.telemetry;
    links->own_ids = spec->mavlink;
}

bool links_open(struct links *links, const struct daemon_spec *spec, struct error *error)
{
    for (size_t i = 0; i < spec->telemetry_count; i++) {
        const struct address *address = &spec->telemetry[i];
        struct port wanted = {.links = links, .mavlink = address->mavlink};
        struct listener *listener = address->mavlink ? &links->mavlink_listener : &links->listener;
        if (!(address->kind == ADDRESS_UDP ? binding_listen(address, udp_port_open, &wanted, links->drops, error)
                                           : listener_add_tcp(listener, address, error)))
            return false;
    }
    return true;
}

/* If the vehicle has an address, gives its route a UDP socket or a dialer. Returns 0 or a libuv error. */
static int route_open_outbound(struct links *links, struct route *route)
{
    const struct vehicle_spec *spec = vehicle_get_spec(route->vehicle);
    if (spec->address.kind == ADDRESS_NONE || route->socket || route->dialer)
        return 0;
    union endpoint remote;
    if (spec->address.kind == ADDRESS_UDP && endpoint_parse(&remote, &spec->address))
        return route_set_udp_remote(links, route, &remote);
    route->dialer = dialer_new(links, route);
    /* Other vehicles are dialled at their first poll, which spreads the attempts over time. */
    if (route->dialer && spec->manual_start)
        dialer_start(route->dialer);
    return route->dialer ? 0 : UV_ENOMEM;
}

static int route_open(struct links *links, struct vehicle *vehicle)
{
    struct route *route = vehicle_get_route(vehicle);
    if (route)
        return route_open_outbound(links, route);
    route = calloc(1, sizeof *route + (vehicle_get_spec(vehicle)->key ? sizeof *route->seal : 0));
    if (!route)
        return UV_ENOMEM;
    route->vehicle = vehicle;
    if (vehicle_get_spec(vehicle)->mavlink && !mavlink_router_add(links, route)) {
        free(route);
        return UV_ENOMEM;
    }
    vehicle_set_route(vehicle, route);
    return route_open_outbound(links, route);
}

static void links_seek_heartbeats(uv_timer_t *timer)
{
    const struct links *links = timer->data;
    for (size_t i = 0; i < fleet_size(links->fleet); i++) {
        const struct vehicle *vehicle = fleet_vehicle(links->fleet, i);
        struct route *route = vehicle_get_route(vehicle);
        if (route && route->mavlink && vehicle_get_spec(vehicle)->starts_armed)
            mavlink_router_seek_heartbeat(route);
    }
}

bool links_open_routes(struct links *links, struct error *error)
{
    bool opened = true, awaits_arming = false;
    for (size_t i = 0; i < fleet_size(links->fleet); i++) {
        struct vehicle *vehicle = fleet_vehicle(links->fleet, i);
        const struct vehicle_spec *spec = vehicle_get_spec(vehicle);
        int status = route_open(links, vehicle);
        if (status < 0)
            opened = error_at(error, spec->place, "cannot call %s: %s", spec->name, uv_strerror(status));
        awaits_arming |= spec->starts_armed;
    }
    if (awaits_arming)
        uv_timer_start(&links->heartbeat_seeker, links_seek_heartbeats, 0, MAVLINK_HEARTBEAT_CHECK_MS);
    else
        uv_timer_stop(&links->heartbeat_seeker);
    return opened;
}

static bool key_equals(const struct vehicle_key *first, const struct vehicle_key *second)
{
    return first && second ? memcmp(first->bytes, second->bytes, sizeof first->bytes) == 0 : first == second;
}

/* The mapping of fields to states is not compared, because the route keeps nothing that depends on it. */
static bool mavlink_equals(const struct mavlink_spec *first, const struct mavlink_spec *second)
{
    if (!first || !second)
        return first == second;
    return first->system == second->system && first->system_given == second->system_given &&
           first->component == second->component && first->source == second->source &&
           first->stop_stream == second->stop_stream;
}

void links_note_spec_change(struct vehicle *vehicle, const struct vehicle_spec *spec)
{
    struct route *route = vehicle_get_route(vehicle);
    const struct vehicle_spec *before = vehicle_get_spec(vehicle);
    /* A new key also voids the route, which may lead to whoever held the old key. */
    if (!route || (spec && address_equals(&before->address, &spec->address) && key_equals(before->key, spec->key) &&
                   mavlink_equals(before->mavlink, spec->mavlink)))
        return;
    mavlink_router_remove(route);
    connection_detach(route);
    if (route->dialer)
        dialer_discard(route->dialer);
    free(route);
    vehicle_set_route(vehicle, NULL);
}

enum delivery links_send(struct links *links, struct vehicle *vehicle, const struct notice *notice)
{
    struct route *route = vehicle_get_route(vehicle);
    if (!route)
        return DELIVERY_NONE;
    if (route->mavlink)
        return links->closing ? DELIVERY_NONE : mavlink_router_send(route, notice->kind);
    char bytes[UDP_MAX_SEND];
    size_t count = links->closing ? 0 : text_encode(notice, bytes, sizeof bytes);
    count = text_auth_seal(route->seal, vehicle_get_spec(vehicle)->key, bytes, count, sizeof bytes);
    return count ? route_send(route, bytes, count) : DELIVERY_NONE;
}

void links_flush(struct links *links)
{
    for (size_t i = 0; i < links->port_count; i++)
        udp_flush(links->ports[i].socket);
}

void links_close(struct links *links)
{
    links->closing = true;
    uv_close((uv_handle_t *)&links->sweeper, NULL);
    uv_close((uv_handle_t *)&links->heartbeat_seeker, NULL);
    listener_close(&links->listener);
    listener_close(&links->mavlink_listener);
    for (size_t i = 0; i < fleet_size(links->fleet); i++)
        links_note_spec_change(fleet_vehicle(links->fleet, i), NULL);
    for (struct connection *next = LIST_FIRST(&links->connections); next; next = LIST_NEXT(next, siblings))
        stream_close(&next->stream);
    while (links->port_count > 0)
        udp_close(links->ports[--links->port_count].socket);
}

void links_free(struct links *links)
{
    free(links);
}

int64_t links_note_wait(struct links *links)
{
    int64_t now = clock_now_ns();
    loop_turns_note_wait(&links->turns, now);
    if (links->connection_count == 0)
        return NEVER;
    return now + (links->unasked_ns && now - links->unasked_ns < LOOP_STREAMING_FOR_NS ? LOOP_STREAMING_TURN_NS
                                                                                       : LOOP_IDLE_TURN_NS);
}
