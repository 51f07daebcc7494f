#include "lib/time_to_go/schedule_flight.h"

#include "lib/time_to_go/pilot.h"

enum {
    NO_STATION = -1
};

struct schedule_flight {
    struct pilot *pilot;
    const struct schedule *schedule;
    int station; /* NO_STATION until the first leg has been flown */
};

/* Flies at least one leg, and goes on until the destination. */
static void route_fly(struct schedule_flight *flight, int destination)
{
    const struct routes *routes = &flight->schedule->strategy->routes;
    const struct roadmap *roadmap = &routes->roadmap;
    do {
        bool is_first = flight->station == NO_STATION;
        struct pose pose =
            is_first ? flight->schedule->first_pose : roadmap_pose(roadmap, &routes->travel, flight->station);
        struct route route =
            is_first ? flight->schedule->first_route : route_from_station(routes, flight->station, destination);
        if (!isfinite(route.ticks))
            scratch_fail(flight->pilot->scratch, SCRATCH_REFUSED);
        pilot_fly_leg(flight->pilot, &pose, &route.leg, roadmap->waypoints[route.waypoint],
                      route.waypoint >= roadmap->first_goal);
        flight->station = roadmap_station(roadmap, route.waypoint, pilot_course(flight->pilot));
    } while (pilot_flies(flight->pilot) && routes_ticks_to(routes, destination)[flight->station] > 0);
}

static bool flight_can_wait(const struct schedule_flight *flight)
{
    return flight->station == NO_STATION ? !flight->schedule->departure.is_moving
                                         : flight->schedule->strategy->routes.travel.stops_at_goals;
}

/* `shift` is how many ticks later than planned a cycle's repeat makes the visit. */
static void visit_fly(struct schedule_flight *flight, const struct visit *visit, double shift)
{
    struct pilot *pilot = flight->pilot;
    const struct routes *routes = &flight->schedule->strategy->routes;
    if (flight_can_wait(flight))
        pilot_rest(pilot, visit->target ? visit->departure + shift : 0);
    /* A signal keeps its quiet value if the target allows that. */
    for (int i = 0; i < pilot->mission->spec->model->state_count && visit->target; i++)
        pilot->side_ranges.at[i] = pilot->mission->trigger_signals >> i & 1
                                       ? interval_clamped(pilot->side_ranges.at[i], visit->target->box.at[i])
                                       : visit->target->box.at[i];
    int goal = visit->target ? visit->target->goal : TARGET_ANYWHERE;
    bool is_there =
        flight->station != NO_STATION && goal != TARGET_ANYWHERE && routes_ticks_to(routes, goal)[flight->station] == 0;
    if (goal != TARGET_ANYWHERE && !(is_there && routes->travel.stops_at_goals))
        route_fly(flight, goal);
    if (flight_can_wait(flight)) {
        pilot_rest(pilot, visit->end + shift);
        return;
    }
    /* The windows of a repeated visit open at once, however far ahead of its schedule the vehicle is. */
    bool repeats = demand_repeats(&pilot->mission->demands.items[visit->demand]) && visit != flight->schedule->visits;
    while (pilot_flies(pilot) && ((!repeats && pilot->tick < visit->opens) || !pilot_sides_are_ready(pilot)))
        route_fly(flight, goal);
}

static void visits_fly(struct schedule_flight *flight)
{
    const struct visit *visits = flight->schedule->visits;
    for (int v = 0; v < flight->schedule->visit_count && pilot_flies(flight->pilot); v++) {
        visit_fly(flight, &visits[v], 0);
        for (int64_t round = 1; (double)round <= visits[v].repeats && pilot_flies(flight->pilot); round++)
            for (int c = visits[v].cycle_start; c <= v; c++)
                visit_fly(flight, &visits[c], (double)round * visits[v].period);
    }
}

static void hold_fly(struct schedule_flight *flight, double end)
{
    const struct routes *routes = &flight->schedule->strategy->routes;
    if (flight_can_wait(flight)) {
        pilot_rest(flight->pilot, end);
        return;
    }
    if (flight->station == NO_STATION ? flight->schedule->first_route.ticks > 0
                                      : routes_ticks_to(routes, ROUTE_TO_HOLD)[flight->station] > 0)
        route_fly(flight, ROUTE_TO_HOLD);
    struct pose pose = flight->station == NO_STATION ? flight->schedule->first_pose
                                                     : roadmap_pose(&routes->roadmap, &routes->travel, flight->station);
    pilot_hold(flight->pilot, pose_find_hold(&routes->travel, routes->clearance, &pose), end);
}

struct flown_ticks schedule_fly(struct scratch *scratch, const struct mission *mission, const struct schedule *schedule,
                                const double *state, int64_t now, int64_t last_tick)
{
    struct pilot pilot = {scratch, mission, .tick = (double)now};
    struct flown_tick first = {0};
    memcpy(first.state, state, sizeof *state * mission->spec->model->state_count);
    SCRATCH_PUSH(scratch, struct flown_tick, pilot.flown.ticks, pilot.flown.count, first);
    for (; schedule; schedule = schedule->next) {
        struct schedule_flight flight = {&pilot, schedule, NO_STATION};
        pilot.strategy = schedule->strategy;
        pilot.last_tick = lesser((double)last_tick, schedule->end);
        pilot.side_ranges = schedule->strategy->limits;
        for (uint32_t rest = mission->trigger_signals; rest; rest &= rest - 1)
            pilot.side_ranges.at[__builtin_ctz(rest)] = schedule->departure.rest.at[__builtin_ctz(rest)];
        visits_fly(&flight);
        hold_fly(&flight, pilot.last_tick);
    }
    return pilot.flown;
}
