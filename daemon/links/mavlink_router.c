#include "daemon/links/mavlink_router.h"

#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/links/autopilot_session.h"
#include "daemon/links/tcp_connection.h"

enum {
    FINAL_RESTORE_SENDS = 3 /* over UDP, as the peer is freed before any acknowledgement can come */
};

/* One MAVLink vehicle: its session, and its place in one of the links' lists of inbound or outbound peers. */
struct mavlink_peer {
    struct links *links;
    struct route *route;
    LIST_ENTRY(mavlink_peer) siblings;
    struct autopilot session;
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
        .links = links, .route = route, .session = {.own = &links->own_ids, .system = spec->mavlink->system}};
    struct mavlink_peers *list = spec->address.kind == ADDRESS_NONE
                                     ? &links->inbound_peers[spec->mavlink->system]
                                     : &links->outbound_peers[spec->address.port % PEER_LISTS];
    LIST_INSERT_HEAD(list, peer, siblings);
    route->mavlink = peer;
    return true;
}

enum delivery mavlink_router_send(struct route *route, enum notice_kind kind)
{
    struct mavlink_peer *peer = route->mavlink;
    /* The session counts all that it encodes as sent. So with no route nothing is encoded; only the dialer starts. */
    if (!route->connection && !route->socket)
        return kind == NOTICE_POLL || peer->session.stopped_streams ? route_send(route, NULL, 0) : DELIVERY_NONE;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_encode(&peer->session, route->vehicle, kind, instant_read(), bytes);
    return count ? route_send(route, (const char *)bytes, count) : DELIVERY_NONE;
}

void mavlink_router_seek_heartbeat(struct route *route)
{
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    bool has_route = route->connection || route->socket;
    size_t count =
        has_route ? autopilot_encode_heartbeat_request(&route->mavlink->session, route->vehicle, instant_read(), bytes)
                  : 0;
    if (count || !has_route)
        route_send(route, (const char *)bytes, count);
}

void mavlink_router_remove(struct route *route)
{
    if (!route->mavlink)
        return;
    int sends = route->socket ? FINAL_RESTORE_SENDS : route->connection != NULL;
    for (int i = 0; i < sends; i++) {
        uint8_t bytes[AUTOPILOT_MAX_SEND];
        size_t count = autopilot_encode_restore(&route->mavlink->session, route->vehicle, instant_read(), bytes);
        if (count)
            route_send(route, (const char *)bytes, count);
    }
    LIST_REMOVE(route->mavlink, siblings);
    free(route->mavlink);
    route->mavlink = NULL;
}

static enum frame_check peer_check(struct mavlink_peer *peer, const struct sender *sender,
                                   const struct mavlink_frame *frame)
{
    return autopilot_check(&peer->session, peer->route->vehicle, frame, sender_is_trusted(sender), instant_read(),
                           sender->links->drops);
}

/* Acts on a frame that has passed the check, and sends any requests that follow from it. */
static void peer_handle_frame(struct mavlink_peer *peer, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = peer->route;
    struct incoming incoming = sender_incoming(sender);
    if (sender->connection)
        sender->connection->admitted_ns = sender->arrival.latest_ns;
    char note[AUTOPILOT_MAX_NOTE];
    autopilot_take(&peer->session, route->vehicle, frame, &incoming, note);
    if (note[0])
        log_at(peer->links->log, LOG_WARNING, "%s: %s", peer_spec(peer)->name, note);
    if (!route->connection && !route->socket)
        return;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_follow_up(&peer->session, route->vehicle, instant_read(), bytes);
    if (count)
        route_send(route, (const char *)bytes, count);
}

/* Authenticates and handles a frame with the vehicle's system id. An inbound vehicle's route follows the sender. */
static void peer_take(struct mavlink_peer *peer, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = peer->route;
    if (frame->component != peer_spec(peer)->mavlink->component) {
        autopilot_note_unknown_sender(&peer->session, route->vehicle, frame);
        return;
    }
    enum frame_check check = peer_check(peer, sender, frame);
    /*
     * A frame that may be a replay does not move the route. A stale one may still set a route where there is none: an
     * autopilot with no time of its own takes the time from our signed poll, so a poll has to reach it.
     */
    bool lacks_route = !route->connection && !route->socket;
    bool may_set_route = check == FRAME_FRESH || (check == FRAME_STALE && lacks_route);
    bool moved = may_set_route && peer_spec(peer)->address.kind == ADDRESS_NONE && route_follow(route, sender);
    if (check == FRAME_FRESH || check == FRAME_SAME_STAMP)
        peer_handle_frame(peer, sender, frame);
    if (moved)
        fleet_note_hello(sender->links->fleet, route->vehicle, true);
}

/* Lets a vehicle with no system id in the config learn one. True if it has now adopted the frame's. */
static bool peer_learn(struct mavlink_peer *peer, const struct sender *sender, const struct mavlink_frame *frame)
{
    const struct vehicle_spec *spec = peer_spec(peer);
    if (spec->mavlink->system_given || peer->session.is_system_final || frame->component != spec->mavlink->component ||
        peer_check(peer, sender, frame) != FRAME_FRESH ||
        !autopilot_learn(&peer->session, frame, sender->arrival.latest_ns))
        return false;
    log_line(peer->links->log, "%s: taking MAVLink system %u, the only one at its address", spec->name, frame->system);
    return true;
}

/* Whether the route of this outbound vehicle leads to the sender's address. */
static bool peer_is_at_sender(const struct mavlink_peer *peer, const struct sender *sender)
{
    const struct route *route = peer->route;
    if (!sender->connection)
        return route->socket && endpoint_equals(&route->remote, sender->remote);
    return sender->connection->dialer && route->connection && endpoint_equals(&route->connection->peer, sender->remote);
}

static struct mavlink_peers *outbound_list(const struct sender *sender)
{
    const union endpoint *remote = sender->remote;
    uint16_t port = ntohs(remote->any.sa_family == AF_INET6 ? remote->v6.sin6_port : remote->v4.sin_port);
    return &sender->links->outbound_peers[port % PEER_LISTS];
}

/*
 * Gives the frame to the outbound vehicles at the sender's address that have its system id, and returns whether there
 * are any. Over TCP each vehicle has its own connection, and takes frames only from that.
 */
static bool outbound_take(struct sender *sender, const struct mavlink_frame *frame)
{
    struct mavlink_peer *only = NULL;
    size_t count = 0;
    bool known = false;
    for (struct mavlink_peer *peer = LIST_FIRST(outbound_list(sender)); peer; peer = LIST_NEXT(peer, siblings)) {
        if (!peer_is_at_sender(peer, sender))
            continue;
        only = peer;
        count++;
        known |= peer->session.system == frame->system;
        if (peer->session.system == frame->system && peer->route->connection == sender->connection)
            peer_take(peer, sender, frame);
    }
    /* The id can be learnt only by a vehicle that is alone at this address, and only if no inbound vehicle has it. */
    if (known || count != 1 || !LIST_EMPTY(&sender->links->inbound_peers[frame->system]) ||
        !peer_learn(only, sender, frame))
        return known;
    peer_take(only, sender, frame);
    return true;
}

/*
 * Handles an autopilot whose system id matches no vehicle. The config may have the wrong id, so this is noted on the
 * outbound vehicles at the sender's address, or on all inbound vehicles if there are none.
 */
static void unknown_sender_take(const struct sender *sender, const struct mavlink_frame *frame)
{
    sender->links->drops->counts[DROP_UNKNOWN_VEHICLE]++;
    bool is_outbound = false;
    for (struct mavlink_peer *peer = LIST_FIRST(outbound_list(sender)); peer; peer = LIST_NEXT(peer, siblings)) {
        if (!peer_is_at_sender(peer, sender))
            continue;
        is_outbound = true;
        autopilot_note_unknown_sender(&peer->session, peer->route->vehicle, frame);
    }
    for (size_t i = 0; !is_outbound && i < PEER_LISTS; i++)
        for (struct mavlink_peer *peer = LIST_FIRST(&sender->links->inbound_peers[i]); peer;
             peer = LIST_NEXT(peer, siblings))
            autopilot_note_unknown_sender(&peer->session, peer->route->vehicle, frame);
}

void mavlink_router_take(void *context, const struct mavlink_frame *frame)
{
    struct sender *sender = context;
    struct links *links = sender->links;
    if (!frame) {
        links->drops->counts[DROP_MALFORMED]++;
        return;
    }
    if (outbound_take(sender, frame))
        return;
    bool dialled = sender->connection && sender->connection->dialer;
    struct mavlink_peer *peer = dialled ? NULL : LIST_FIRST(&links->inbound_peers[frame->system]);
    if (!peer && mavlink_is_from_autopilot(frame))
        unknown_sender_take(sender, frame);
    /* Two peers share a system id while a vehicle that a reload has renamed finishes its run. */
    for (; peer; peer = LIST_NEXT(peer, siblings))
        peer_take(peer, sender, frame);
}
