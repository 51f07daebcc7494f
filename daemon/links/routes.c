/* Routes come, change and go with their vehicles. */
#include <stdlib.h>
#include <string.h>

#include "daemon/links/connection.h"
#include "daemon/links/dialer.h"
#include "daemon/links/switchboard.h"

static int route_aim(struct links *links, struct route *route)
{
    const struct vehicle_spec *spec = vehicle_get_spec(route->vehicle);
    if (spec->address.kind == ADDRESS_NONE || route->socket || route->dialer)
        return 0;
    union endpoint remote;
    if (spec->address.kind == ADDRESS_UDP && endpoint_parse(&remote, &spec->address))
        return route_aim_udp(links, route, &remote);
    route->dialer = dialer_new(links, route);
    /* The others are called at their first poll, which spreads the calls. */
    if (route->dialer && spec->manual_start)
        dialer_rouse(route->dialer);
    return route->dialer ? 0 : UV_ENOMEM;
}

static int route_open(struct links *links, struct vehicle *vehicle)
{
    struct route *route = vehicle_get_route(vehicle);
    if (route)
        return route_aim(links, route);
    route = calloc(1, sizeof *route + (vehicle_get_spec(vehicle)->key ? sizeof *route->seal : 0));
    if (!route)
        return UV_ENOMEM;
    route->vehicle = vehicle;
    if (vehicle_get_spec(vehicle)->mavlink && !switchboard_connect(links, route)) {
        free(route);
        return UV_ENOMEM;
    }
    vehicle_set_route(vehicle, route);
    return route_aim(links, route);
}

bool links_open_routes(struct links *links, struct error *error)
{
    bool opened = true;
    for (size_t i = 0; i < fleet_size(links->fleet); i++) {
        struct vehicle *vehicle = fleet_vehicle(links->fleet, i);
        const struct vehicle_spec *spec = vehicle_get_spec(vehicle);
        int status = route_open(links, vehicle);
        if (status < 0)
            opened = error_at(error, spec->place, "cannot call %s: %s", spec->name, uv_strerror(status));
    }
    return opened;
}

static bool key_equals(const struct key *first, const struct key *second)
{
    return first && second ? memcmp(first->bytes, second->bytes, sizeof first->bytes) == 0 : first == second;
}

/* The fields are left out, as a route keeps nothing of them. */
static bool mavlink_equals(const struct mavlink_spec *first, const struct mavlink_spec *second)
{
    if (!first || !second)
        return first == second;
    return first->system == second->system && first->system_given == second->system_given &&
           first->component == second->component && first->source == second->source &&
           first->stop_stream == second->stop_stream;
}

void links_respecify(struct vehicle *vehicle, const struct vehicle_spec *spec)
{
    struct route *route = vehicle_get_route(vehicle);
    const struct vehicle_spec *before = vehicle_get_spec(vehicle);
    /* A way that was learnt under another key may lead to whoever held that key. */
    if (!route || (spec && address_equals(&before->address, &spec->address) && key_equals(before->key, spec->key) &&
                   mavlink_equals(before->mavlink, spec->mavlink)))
        return;
    switchboard_disconnect(route);
    connection_detach(route);
    if (route->dialer)
        dialer_discard(route->dialer);
    free(route);
    vehicle_set_route(vehicle, NULL);
}
