#include "daemon/links/mavlink_router.h"

#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/links/autopilot_session.h"
#include "daemon/links/tcp_connection.h"

enum {
    PARTING_SENDS = 3 /* nobody will be left to see whether a datagram was lost */
};

struct mavlink_peer {
    struct links *links;
    struct route *route;
    LIST_ENTRY(mavlink_peer) siblings;
    struct autopilot pilot;
};

static const struct vehicle_spec *peer_spec(const struct mavlink_peer *peer)
{
    return vehicle_get_spec(peer->route->vehicle);
}

static struct instant instant_read(void)
{
    return (struct instant){clock_now_ns(), clock_wall_ns()};
}

bool mavlink_router_add(struct links *links, struct route *route)
{
    const struct vehicle_spec *spec = vehicle_get_spec(route->vehicle);
    struct mavlink_peer *peer = malloc(sizeof *peer);
    if (!peer)
        return false;
    *peer = (struct mavlink_peer){
        .links = links, .route = route, .pilot = {.own = &links->own_ids, .system = spec->mavlink->system}};
    struct mavlink_peers *list = spec->address.kind == ADDRESS_NONE ? &links->callers[spec->mavlink->system]
                                                                    : &links->called[spec->address.port % PEER_LISTS];
    LIST_INSERT_HEAD(list, peer, siblings);
    route->mavlink = peer;
    return true;
}

enum delivery mavlink_router_send(struct route *route, enum notice_kind kind)
{
    struct mavlink_peer *peer = route->mavlink;
    /* What cannot leave must not count as sent. */
    if (!route->connection && !route->socket)
        return kind == NOTICE_POLL || peer->pilot.stopped ? route_send(route, NULL, 0) : DELIVERY_NONE;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_encode(&peer->pilot, route->vehicle, kind, instant_read(), bytes);
    return count ? route_send(route, (const char *)bytes, count) : DELIVERY_NONE;
}

void mavlink_router_remove(struct route *route)
{
    if (!route->mavlink)
        return;
    int sends = route->socket ? PARTING_SENDS : route->connection != NULL;
    for (int i = 0; i < sends; i++)
        mavlink_router_send(route, NOTICE_DONE);
    LIST_REMOVE(route->mavlink, siblings);
    free(route->mavlink);
    route->mavlink = NULL;
}

static enum frame_check peer_check(struct mavlink_peer *peer, const struct sender *sender,
                                   const struct mavlink_frame *frame)
{
    return autopilot_check(&peer->pilot, peer->route->vehicle, frame, sender_is_trusted(sender), instant_read(),
                           sender->links->drops);
}

static void peer_hear(struct mavlink_peer *peer, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = peer->route;
    struct incoming incoming = sender_incoming(sender);
    if (sender->connection)
        sender->connection->admitted_ns = sender->arrival.latest_ns;
    char note[AUTOPILOT_MAX_NOTE];
    autopilot_take(&peer->pilot, route->vehicle, frame, &incoming, note);
    if (note[0])
        log_at(peer->links->log, LOG_WARNING, "%s: %s", peer_spec(peer)->name, note);
    if (!route->connection && !route->socket)
        return;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_follow_up(&peer->pilot, route->vehicle, instant_read(), bytes);
    if (count)
        route_send(route, (const char *)bytes, count);
}

static void peer_take(struct mavlink_peer *peer, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = peer->route;
    if (frame->component != peer_spec(peer)->mavlink->component) {
        autopilot_note_unknown_sender(&peer->pilot, route->vehicle, frame);
        return;
    }
    enum frame_check check = peer_check(peer, sender, frame);
    /* A vehicle with no time of its own takes ours from a signed poll, so it must get one. */
    bool lacks_way = !route->connection && !route->socket;
    bool leads = check == FRAME_FRESH || (check == FRAME_STALE && lacks_way);
    bool moved = leads && peer_spec(peer)->address.kind == ADDRESS_NONE && route_follow(route, sender);
    if (check == FRAME_FRESH || check == FRAME_SAME_STAMP)
        peer_hear(peer, sender, frame);
    if (moved)
        fleet_note_hello(sender->links->fleet, route->vehicle, true);
}

static bool peer_learn(struct mavlink_peer *peer, const struct sender *sender, const struct mavlink_frame *frame)
{
    const struct vehicle_spec *spec = peer_spec(peer);
    if (spec->mavlink->system_given || peer->pilot.settled || frame->component != spec->mavlink->component ||
        peer_check(peer, sender, frame) != FRAME_FRESH ||
        !autopilot_learn(&peer->pilot, frame, sender->arrival.latest_ns))
        return false;
    log_line(peer->links->log, "%s: taking MAVLink system %u, the only one at its address", spec->name, frame->system);
    return true;
}

/* Whether it is the line of a vehicle that we call where the sender is. */
static bool peer_leads_to(const struct mavlink_peer *peer, const struct sender *sender)
{
    const struct route *route = peer->route;
    if (!sender->connection)
        return route->socket && endpoint_equals(&route->remote, sender->remote);
    return sender->connection->dialer && route->connection && endpoint_equals(&route->connection->peer, sender->remote);
}

static struct mavlink_peers *called_list(const struct sender *sender)
{
    const union endpoint *remote = sender->remote;
    uint16_t port = ntohs(remote->any.sa_family == AF_INET6 ? remote->v6.sin6_port : remote->v4.sin_port);
    return &sender->links->called[port % PEER_LISTS];
}

/* True if the frame is that of a vehicle that we call. Over TCP, each vehicle reads only its own connection. */
static bool called_take(struct sender *sender, const struct mavlink_frame *frame)
{
    struct mavlink_peer *only = NULL;
    size_t count = 0;
    bool known = false;
    for (struct mavlink_peer *peer = LIST_FIRST(called_list(sender)); peer; peer = LIST_NEXT(peer, siblings)) {
        if (!peer_leads_to(peer, sender))
            continue;
        only = peer;
        count++;
        known |= peer->pilot.system == frame->system;
        if (peer->pilot.system == frame->system && peer->route->connection == sender->connection)
            peer_take(peer, sender, frame);
    }
    if (known || count != 1 || !LIST_EMPTY(&sender->links->callers[frame->system]) || !peer_learn(only, sender, frame))
        return known;
    peer_take(only, sender, frame);
    return true;
}

/* An autopilot that is no vehicle's may be one of those that we call at its address, or else one that should call us.
 */
static void unknown_sender_take(const struct sender *sender, const struct mavlink_frame *frame)
{
    sender->links->drops->counts[DROP_UNKNOWN_VEHICLE]++;
    bool is_called = false;
    for (struct mavlink_peer *peer = LIST_FIRST(called_list(sender)); peer; peer = LIST_NEXT(peer, siblings)) {
        if (!peer_leads_to(peer, sender))
            continue;
        is_called = true;
        autopilot_note_unknown_sender(&peer->pilot, peer->route->vehicle, frame);
    }
    for (size_t i = 0; !is_called && i < PEER_LISTS; i++)
        for (struct mavlink_peer *peer = LIST_FIRST(&sender->links->callers[i]); peer; peer = LIST_NEXT(peer, siblings))
            autopilot_note_unknown_sender(&peer->pilot, peer->route->vehicle, frame);
}

void mavlink_router_take(void *context, const struct mavlink_frame *frame)
{
    struct sender *sender = context;
    struct links *links = sender->links;
    if (!frame) {
        links->drops->counts[DROP_MALFORMED]++;
        return;
    }
    if (called_take(sender, frame))
        return;
    bool dialled = sender->connection && sender->connection->dialer;
    struct mavlink_peer *peer = dialled ? NULL : LIST_FIRST(&links->callers[frame->system]);
    if (!peer && mavlink_is_from_autopilot(frame))
        unknown_sender_take(sender, frame);
    /* There are two while a vehicle that a reload has renamed finishes its run. */
    for (; peer; peer = LIST_NEXT(peer, siblings))
        peer_take(peer, sender, frame);
}
