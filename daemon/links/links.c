#include <stdlib.h>

#include "daemon/clock.h"
#include "daemon/links/connection.h"
#include "daemon/links/dialer.h"
#include "daemon/links/switchboard.h"
#include "daemon/net/binding.h"

enum {
    SPARE_CONNECTIONS = 1024 /* beyond one for each vehicle */
};

bool route_follow(struct route *route, const struct sender *sender)
{
    if (sender->connection ? route->connection == sender->connection
                           : route->socket == sender->socket && endpoint_equals(&route->remote, sender->remote))
        return false;
    connection_detach(route);
    route->socket = sender->socket;
    if (sender->connection)
        connection_attach(sender->connection, route);
    else
        route->remote = *sender->remote;
    return true;
}

static void sender_on_hello(void *context, struct vehicle *vehicle)
{
    const struct sender *sender = context;
    struct route *route = vehicle_get_route(vehicle);
    /* An address in the config is the operator's word, and no HELLO overrides it. */
    bool moved = vehicle_get_spec(vehicle)->address.kind == ADDRESS_NONE && route_follow(route, sender);
    fleet_note_hello(sender->links->fleet, vehicle, moved);
}

/* Goes back the way that the line came, and is no longer than it: so a replay gains neither a route nor volume. */
static void sender_sync(const struct sender *sender, struct route *route, const struct seal *stale)
{
    const struct vehicle_spec *spec = vehicle_get_spec(route->vehicle);
    char line[UDP_MAX_SEND];
    size_t length = seal_write_sync(route->seal, spec->key->bytes, stale, spec->name, line, sizeof line);
    if (sender->connection)
        connection_send(sender->connection, line, length);
    else
        udp_send(sender->socket, sender->remote, &route->order, line, length);
}

/* The config is checked for this as well, but a socket can outlast the config that opened it. */
bool sender_is_trusted(const struct sender *sender)
{
    return sender->links->trusts_all || endpoint_is_loopback(sender->remote);
}

static bool sender_admit(void *context, struct vehicle *vehicle, struct claim claim)
{
    const struct sender *sender = context;
    struct links *links = sender->links;
    struct route *route = vehicle_get_route(vehicle);
    if (!route || route->line) {
        links->drops->counts[DROP_UNKNOWN_VEHICLE]++;
        return false;
    }
    bool trusted = sender_is_trusted(sender);
    enum ruling ruling = guard_rule(route->seal, vehicle_get_spec(vehicle)->key, claim, trusted, links->drops);
    if (ruling == RULING_SYNC)
        sender_sync(sender, route, claim.seal);
    if (ruling == RULING_ADMIT && sender->connection)
        sender->connection->admitted_ns = sender->arrival.latest_ns;
    return ruling == RULING_ADMIT;
}

struct inbox sender_inbox(struct sender *sender)
{
    return (struct inbox){.fleet = sender->links->fleet,
                          .drops = sender->links->drops,
                          .arrival = sender->arrival,
                          .sender = sender,
                          .admit = sender_admit,
                          .on_hello = sender_on_hello};
}

static void links_on_datagram(void *context, struct udp_socket *socket, const union endpoint *from,
                              struct time_span arrival, char *bytes, size_t count)
{
    const struct port *port = context;
    struct sender sender = {.links = port->links, .socket = socket, .remote = from, .arrival = arrival};
    struct inbox inbox = sender_inbox(&sender);
    if (port->mavlink)
        mavlink_split((const uint8_t *)bytes, count, switchboard_take, &sender);
    else
        sender.links->dialect->read_datagram(&inbox, bytes, count);
}

/* `context` is a port that lacks only its socket. */
static int links_bind_udp(void *context, const union endpoint *local)
{
    const struct port *wanted = context;
    struct links *links = wanted->links;
    if (links->port_count == MAX_UDP_SOCKETS)
        return UV_EMFILE;
    struct port *port = &links->ports[links->port_count];
    *port = *wanted;
    struct udp_receiver receiver = {.context = port, .on_datagram = links_on_datagram, .drops = links->drops};
    int status = udp_open(&port->socket, links->loop, local, receiver);
    if (status == 0)
        links->port_count++;
    return status;
}

int route_aim_udp(struct links *links, struct route *route, const union endpoint *remote)
{
    struct port wanted = {.links = links, .mavlink = route->line != NULL};
    size_t i = 0;
    while (i < links->port_count &&
           (links->ports[i].mavlink != wanted.mavlink || !udp_can_reach(links->ports[i].socket, remote)))
        i++;
    if (i == links->port_count) {
        union endpoint source = endpoint_source_for(remote);
        int status = links_bind_udp(&wanted, &source);
        if (status < 0)
            return status;
    }
    route->socket = links->ports[i].socket;
    route->remote = *remote;
    return 0;
}

static struct stream *links_admit(struct links *links, bool mavlink)
{
    if (links->connection_count >= fleet_size(links->fleet) + SPARE_CONNECTIONS && !connections_evict_stranger(links))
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
        .dialect = &text_dialect,
        .listener = {.loop = loop, .drops = log->drops, .context = links, .admit = links_admit_text},
        .mavlink_listener = {.loop = loop, .drops = log->drops, .context = links, .admit = links_admit_mavlink},
    };
    TAILQ_INIT(&links->unrouted);
    uv_timer_init(loop, &links->sweeper);
    links->sweeper.data = links;
    return links;
}

void links_follow(struct links *links, const struct daemon_spec *spec)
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
        if (!(address->kind == ADDRESS_UDP ? binding_listen(address, links_bind_udp, &wanted, links->drops, error)
                                           : listener_add_tcp(listener, address, error)))
            return false;
    }
    return true;
}

enum delivery route_send(struct route *route, const char *bytes, size_t count)
{
    if (route->connection)
        return connection_send(route->connection, bytes, count) ? DELIVERY_STREAM : DELIVERY_NONE;
    if (route->socket) {
        udp_send(route->socket, &route->remote, &route->order, bytes, count);
        return DELIVERY_DATAGRAM;
    }
    if (route->dialer)
        dialer_rouse(route->dialer);
    return DELIVERY_NONE;
}

enum delivery links_send(struct links *links, struct vehicle *vehicle, const struct notice *notice)
{
    struct route *route = vehicle_get_route(vehicle);
    if (!route)
        return DELIVERY_NONE;
    if (route->line)
        return links->closing ? DELIVERY_NONE : switchboard_send(route, notice->kind);
    char bytes[UDP_MAX_SEND];
    size_t count = links->closing ? 0 : links->dialect->encode(notice, bytes, sizeof bytes);
    count = guard_seal(route->seal, vehicle_get_spec(vehicle)->key, bytes, count, sizeof bytes);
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
    listener_close(&links->listener);
    listener_close(&links->mavlink_listener);
    for (size_t i = 0; i < fleet_size(links->fleet); i++)
        links_respecify(fleet_vehicle(links->fleet, i), NULL);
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
    static const int64_t BRISK_NS = 5 * MILLISECOND, IDLE_NS = 100 * MILLISECOND, BRISK_FOR_NS = 60 * SECOND;
    int64_t now = clock_now_ns();
    loop_turns_note_wait(&links->turns, now);
    if (links->connection_count == 0)
        return NEVER;
    return now + (links->unasked_ns && now - links->unasked_ns < BRISK_FOR_NS ? BRISK_NS : IDLE_NS);
}
