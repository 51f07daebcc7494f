#include "daemon/links/vehicle_route.h"

#include "daemon/links/dialer.h"
#include "daemon/links/tcp_connection.h"

enum delivery route_send(struct route *route, const char *bytes, size_t count)
{
    if (route->connection)
        return connection_send(route->connection, bytes, count) ? DELIVERY_STREAM : DELIVERY_NONE;
    if (route->socket) {
        udp_send(route->socket, &route->remote, &route->order, bytes, count);
        return DELIVERY_DATAGRAM;
    }
    if (route->dialer)
        dialer_start(route->dialer);
    return DELIVERY_NONE;
}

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
    /* A HELLO never overrides an address that the config gives. */
    bool moved = vehicle_get_spec(vehicle)->address.kind == ADDRESS_NONE && route_follow(route, sender);
    fleet_note_hello(sender->links->fleet, vehicle, moved);
}

/*
 * Answers a line that has a stale seal. That line may be a replay, so the SYNC goes back to its sender and the route
 * does not move. The SYNC is no longer than the line, so it cannot be used to amplify traffic.
 */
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

/* Loading the config checks the same rule, but a listening socket can outlast the config that opened it. */
bool sender_is_trusted(const struct sender *sender)
{
    return sender->links->trusts_all || endpoint_is_loopback(sender->remote);
}

static bool sender_admit(void *context, struct vehicle *vehicle, struct parsed_line parsed)
{
    const struct sender *sender = context;
    struct links *links = sender->links;
    struct route *route = vehicle_get_route(vehicle);
    if (!route || route->mavlink) {
        links->drops->counts[DROP_UNKNOWN_VEHICLE]++;
        return false;
    }
    bool trusted = sender_is_trusted(sender);
    enum auth_result auth = text_auth_check(route->seal, vehicle_get_spec(vehicle)->key, parsed, trusted, links->drops);
    if (auth == AUTH_SYNC)
        sender_sync(sender, route, parsed.seal);
    if (auth == AUTH_ADMIT && sender->connection)
        sender->connection->admitted_ns = sender->arrival.latest_ns;
    return auth == AUTH_ADMIT;
}

struct incoming sender_incoming(struct sender *sender)
{
    return (struct incoming){.fleet = sender->links->fleet,
                             .drops = sender->links->drops,
                             .arrival = sender->arrival,
                             .sender = sender,
                             .admit = sender_admit,
                             .on_hello = sender_on_hello};
}
