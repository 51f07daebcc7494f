#include "daemon/links/switchboard.h"

#include <stdlib.h>

#include "daemon/clock.h"
#include "daemon/links/autopilot.h"
#include "daemon/links/connection.h"

enum {
    PARTING_SENDS = 3 /* nobody will be left to see whether a datagram was lost */
};

struct line {
    struct links *links;
    struct route *route;
    LIST_ENTRY(line) siblings;
    struct autopilot pilot;
};

static const struct vehicle_spec *line_spec(const struct line *line)
{
    return vehicle_get_spec(line->route->vehicle);
}

static struct instant instant_read(void)
{
    return (struct instant){clock_now_ns(), clock_wall_ns()};
}

bool switchboard_connect(struct links *links, struct route *route)
{
    const struct vehicle_spec *spec = vehicle_get_spec(route->vehicle);
    struct line *line = malloc(sizeof *line);
    if (!line)
        return false;
    *line = (struct line){
        .links = links, .route = route, .pilot = {.own = &links->own_ids, .system = spec->mavlink->system}};
    struct lines *list = spec->address.kind == ADDRESS_NONE ? &links->callers[spec->mavlink->system]
                                                            : &links->called[spec->address.port % LINE_LISTS];
    LIST_INSERT_HEAD(list, line, siblings);
    route->line = line;
    return true;
}

enum delivery switchboard_send(struct route *route, enum notice_kind kind)
{
    struct line *line = route->line;
    /* What cannot leave must not count as sent. */
    if (!route->connection && !route->socket)
        return kind == NOTICE_POLL || line->pilot.stopped ? route_send(route, NULL, 0) : DELIVERY_NONE;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_encode(&line->pilot, route->vehicle, kind, instant_read(), bytes);
    return count ? route_send(route, (const char *)bytes, count) : DELIVERY_NONE;
}

void switchboard_disconnect(struct route *route)
{
    if (!route->line)
        return;
    int sends = route->socket ? PARTING_SENDS : route->connection != NULL;
    for (int i = 0; i < sends; i++)
        switchboard_send(route, NOTICE_DONE);
    LIST_REMOVE(route->line, siblings);
    free(route->line);
    route->line = NULL;
}

static enum hearing line_check(struct line *line, const struct sender *sender, const struct mavlink_frame *frame)
{
    return autopilot_check(&line->pilot, line->route->vehicle, frame, sender_is_trusted(sender), instant_read(),
                           sender->links->drops);
}

static void line_hear(struct line *line, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = line->route;
    struct inbox inbox = sender_inbox(sender);
    if (sender->connection)
        sender->connection->admitted_ns = sender->arrival.latest_ns;
    char note[AUTOPILOT_MAX_NOTE];
    autopilot_take(&line->pilot, route->vehicle, frame, &inbox, note);
    if (note[0])
        log_at(line->links->log, LOG_WARNING, "%s: %s", line_spec(line)->name, note);
    if (!route->connection && !route->socket)
        return;
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    size_t count = autopilot_follow_up(&line->pilot, route->vehicle, instant_read(), bytes);
    if (count)
        route_send(route, (const char *)bytes, count);
}

static void line_take(struct line *line, struct sender *sender, const struct mavlink_frame *frame)
{
    struct route *route = line->route;
    if (frame->component != line_spec(line)->mavlink->component) {
        autopilot_note_stranger(&line->pilot, route->vehicle, frame);
        return;
    }
    enum hearing hearing = line_check(line, sender, frame);
    /* A vehicle with no time of its own takes ours from a signed poll, so it must get one. */
    bool lacks_way = !route->connection && !route->socket;
    bool leads = hearing == HEARING_FRESH || (hearing == HEARING_STALE && lacks_way);
    bool moved = leads && line_spec(line)->address.kind == ADDRESS_NONE && route_follow(route, sender);
    if (hearing == HEARING_FRESH || hearing == HEARING_TWIN)
        line_hear(line, sender, frame);
    if (moved)
        fleet_note_hello(sender->links->fleet, route->vehicle, true);
}

static bool line_learn(struct line *line, const struct sender *sender, const struct mavlink_frame *frame)
{
    const struct vehicle_spec *spec = line_spec(line);
    if (spec->mavlink->system_given || line->pilot.settled || frame->component != spec->mavlink->component ||
        line_check(line, sender, frame) != HEARING_FRESH ||
        !autopilot_learn(&line->pilot, frame, sender->arrival.latest_ns))
        return false;
    log_line(line->links->log, "%s: taking MAVLink system %u, the only one at its address", spec->name, frame->system);
    return true;
}

/* Whether it is the line of a vehicle that we call where the sender is. */
static bool line_leads_to(const struct line *line, const struct sender *sender)
{
    const struct route *route = line->route;
    if (!sender->connection)
        return route->socket && endpoint_equals(&route->remote, sender->remote);
    return sender->connection->dialer && route->connection && endpoint_equals(&route->connection->peer, sender->remote);
}

static struct lines *called_list(const struct sender *sender)
{
    const union endpoint *remote = sender->remote;
    uint16_t port = ntohs(remote->any.sa_family == AF_INET6 ? remote->v6.sin6_port : remote->v4.sin_port);
    return &sender->links->called[port % LINE_LISTS];
}

/* True if the frame is that of a vehicle that we call. Over TCP, each vehicle reads only its own connection. */
static bool called_take(struct sender *sender, const struct mavlink_frame *frame)
{
    struct line *only = NULL;
    size_t count = 0;
    bool known = false;
    for (struct line *line = LIST_FIRST(called_list(sender)); line; line = LIST_NEXT(line, siblings)) {
        if (!line_leads_to(line, sender))
            continue;
        only = line;
        count++;
        known |= line->pilot.system == frame->system;
        if (line->pilot.system == frame->system && line->route->connection == sender->connection)
            line_take(line, sender, frame);
    }
    if (known || count != 1 || !LIST_EMPTY(&sender->links->callers[frame->system]) || !line_learn(only, sender, frame))
        return known;
    line_take(only, sender, frame);
    return true;
}

/* An autopilot that is no vehicle's may be one of those that we call at its address, or else one that should call us.
 */
static void stranger_take(const struct sender *sender, const struct mavlink_frame *frame)
{
    sender->links->drops->counts[DROP_UNKNOWN_VEHICLE]++;
    bool is_called = false;
    for (struct line *line = LIST_FIRST(called_list(sender)); line; line = LIST_NEXT(line, siblings)) {
        if (!line_leads_to(line, sender))
            continue;
        is_called = true;
        autopilot_note_stranger(&line->pilot, line->route->vehicle, frame);
    }
    for (size_t i = 0; !is_called && i < LINE_LISTS; i++)
        for (struct line *line = LIST_FIRST(&sender->links->callers[i]); line; line = LIST_NEXT(line, siblings))
            autopilot_note_stranger(&line->pilot, line->route->vehicle, frame);
}

void switchboard_take(void *context, const struct mavlink_frame *frame)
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
    struct line *line = dialled ? NULL : LIST_FIRST(&links->callers[frame->system]);
    if (!line && mavlink_is_from_autopilot(frame))
        stranger_take(sender, frame);
    /* There are two while a vehicle that a reload has renamed finishes its run. */
    for (; line; line = LIST_NEXT(line, siblings))
        line_take(line, sender, frame);
}
