#include "lib/time_to_go/visit.h"

bool search_depart(struct schedule_search *search, const struct strategy *strategy, bool is_moving,
                   struct stopover *start)
{
    struct schedule *schedule = &search->schedule;
    schedule->strategy = strategy;
    schedule->next = NULL;
    schedule->first_route = (struct route){0};
    if (!departure_find(search->scratch, search->mission, strategy, search->box, (int64_t)search->now, is_moving,
                        &schedule->departure))
        return false;
    if (search->mission->has_plane)
        schedule->first_pose = pose_of_box(&strategy->routes.travel, &schedule->departure.rest);
    search->first_routes = SCRATCH_ARRAY(search->scratch, struct route, strategy->routes.goal_count);
    for (int g = 0; g < strategy->routes.goal_count; g++)
        search->first_routes[g].ticks = NAN;
    *start = (struct stopover){AT_START, search->now, search->now + schedule->departure.ticks, schedule->departure.rest,
                               .first_in_cycle = 1};
    return true;
}

static double plane_guess_ticks(const struct schedule_search *search, int place, const struct target *target)
{
    const struct routes *routes = &search->schedule.strategy->routes;
    if (target->goal == TARGET_ANYWHERE)
        return 0;
    if (place != AT_START)
        return routes->between[place * routes->goal_count + target->goal];
    const double *to = routes->roadmap.waypoints[routes->roadmap.first_goal + target->goal];
    double along[2] = {to[0] - search->schedule.first_pose.centre[0], to[1] - search->schedule.first_pose.centre[1]};
    return sqrt(dot(along, along, 2)) / travel_top_speed(&routes->travel);
}

double target_guess_ticks(const struct schedule_search *search, const struct stopover *from,
                          const struct target *target)
{
    return greater(plane_guess_ticks(search, from->place, target),
                   sides_ticks(search->mission, search->schedule.strategy, &from->box, &target->box));
}

static double plane_ticks(struct schedule_search *search, int place, const struct target *target)
{
    if (target->goal == TARGET_ANYWHERE || place != AT_START)
        return plane_guess_ticks(search, place, target);
    struct route *route = &search->first_routes[target->goal];
    if (isnan(route->ticks))
        *route = route_from_pose(search->scratch, &search->schedule.strategy->routes, &search->schedule.first_pose,
                                 target->goal);
    search->schedule.first_route = *route;
    return ceil(route->ticks);
}

void drift_apply(const struct schedule_search *search, double first, double last, struct state_box *box)
{
    const struct motion *motion = &search->mission->motion;
    for (uint32_t rest = motion->drifting; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        struct interval by_first = interval_times(motion->least_drift[i], first - search->now);
        struct interval by_last = interval_times(motion->least_drift[i], last - search->now);
        box->at[i] = interval_sum(search->box->at[i], interval_hull(by_first, by_last));
    }
}

bool drift_is_within(const struct schedule_search *search, double first, double last, const struct state_box *ranges)
{
    struct state_box box;
    drift_apply(search, first, last, &box);
    for (uint32_t rest = search->mission->motion.drifting; rest; rest &= rest - 1)
        if (!interval_is_within(box.at[__builtin_ctz(rest)], ranges->at[__builtin_ctz(rest)]))
            return false;
    return true;
}

/* When a visit counts if the vehicle stays where it came to rest, or INFINITY if that is not in the goal. */
static double stay_end(const struct schedule_search *search, const struct stopover *from, const struct visit *visit)
{
    const struct demand *demand = &search->mission->demands.items[visit->demand];
    /* Only a target says for how long a drifting state suits a goal. */
    if (demand_repeats(demand) &&
        search->mission->motion.drifting & formula_variables(search->mission->progress->regions[demand->goal].formula))
        return INFINITY;
    double soonest = greater(visit->opens, from->tick);
    double end = greater(soonest, greater(from->sides_ready, search->now + 1) + demand->stay);
    struct state_box box = from->box;
    drift_apply(search, end - demand->stay, end, &box);
    if (mission_membership(search->scratch, search->mission, demand->goal, &box, 0) != MEMBERSHIP_IN)
        return INFINITY;
    /* A vehicle that never leaves the goal need not wait for rest, and its stay may have begun. */
    box = search->schedule.departure.swept;
    drift_apply(search, search->earliest, end, &box);
    if (mission_membership(search->scratch, search->mission, demand->goal, &box, 0) != MEMBERSHIP_IN)
        return end;
    int inside = search->clocks ? search->clocks[visit->demand].worst.ticks_inside : 0;
    return greater(soonest, search->earliest + greater(1, demand->stay + 1 - inside));
}

/* Whether the states off the plane can move freely while the vehicle rests at its start, which is not on the map. */
static bool start_allows_sides(const struct schedule_search *search)
{
    const struct strategy *strategy = search->schedule.strategy;
    struct state_box box = strategy->limits;
    for (int k = 0; k < 2 && search->mission->has_plane; k++)
        box.at[search->mission->plane[k]] = search->schedule.departure.rest.at[search->mission->plane[k]];
    return invariants_hold(search->scratch, search->mission, strategy->phase.present | strategy->phase.upcoming, &box);
}

/* Whether the states off the plane are in the target's ranges all the while that the vehicle is on its way. */
static bool sides_suit(const struct schedule_search *search, const struct stopover *from, const struct target *target)
{
    const struct motion *motion = &search->mission->motion;
    struct state_box box = from->box;
    if (from->sides_ready > search->now || from->visit_count == 0)
        box_include(motion->spec, &box, &search->schedule.departure.swept);
    for (int i = 0; i < motion->spec->state_count; i++)
        if (search->mission->sides >> i & 1 && !interval_is_within(box.at[i], target->box.at[i]))
            return false;
    return true;
}

/*
 * A vehicle that cannot wait goes round again for as long as it is early. It may be ahead of its schedule, so any
 * window that was not open from the start can find it early.
 */
static double passing_end(struct schedule_search *search, const struct stopover *from, const struct stopover *after,
                          const struct visit *visit, double arrival)
{
    /* For the same reason, the braking of the sides may still be to come, however late the schedule is by now. */
    double sides_ready = from->visit_count > 0
                             ? greater(after->sides_ready, from->tick) + search->schedule.departure.ticks
                             : after->sides_ready;
    bool is_first = visit->opens == search->first_owed[visit->demand].next;
    double ready = greater(is_first && visit->opens > search->earliest + 1 ? visit->opens : 0,
                           sides_suit(search, from, visit->target) ? 0 : sides_ready + 1);
    return ready > 0 ? greater(arrival, ready + plane_ticks(search, after->place, visit->target)) : arrival;
}

void visit_make(struct schedule_search *search, const struct stopover *from, struct stopover *after,
                struct visit *visit)
{
    const struct target *target = visit->target;
    const struct strategy *strategy = search->schedule.strategy;
    visit->opens = from->owed[visit->demand].next;
    visit->departure = from->tick;
    if (!target) {
        after->tick = visit->end = stay_end(search, from, visit);
        return;
    }
    double stay = search->mission->demands.items[visit->demand].stay, start = greater(from->tick, from->sides_ready);
    double side_ticks = sides_move(search->mission, strategy, &after->box, &target->box);
    after->sides_ready = side_ticks > 0 ? start + side_ticks : from->sides_ready;
    if (target->goal != TARGET_ANYWHERE) {
        const struct roadmap *roadmap = &strategy->routes.roadmap;
        after->place = target->goal;
        for (int k = 0; k < 2; k++)
            after->box.at[search->mission->plane[k]] =
                interval_of(roadmap->waypoints[roadmap->first_goal + target->goal][k]);
    }
    if (!search->schedule.departure.is_moving || (search_stops(search) && from->place != AT_START))
        visit->departure = start;
    double arrival = greater(visit->departure + plane_ticks(search, from->place, target), search->now + 1);
    if (search_stops(search)) {
        visit->end = greater(arrival, after->sides_ready) + stay;
        /* Waiting is done before setting off, as the last goal may count again meanwhile. */
        double wait = from->visit_count > 0 ? greater(0, visit->opens - visit->end) : 0;
        visit->departure += wait;
        after->sides_ready += side_ticks > 0 ? wait : 0;
        visit->end = greater(visit->end, visit->opens);
    } else {
        visit->end = passing_end(search, from, after, visit, arrival);
    }
    bool is_off_map = after->place == AT_START;
    if (!isfinite(visit->end) ||
        (is_off_map && (search->schedule.departure.is_moving || !start_allows_sides(search))) ||
        !drift_is_within(search, search_stops(search) ? visit->end - stay : search->earliest, visit->end, &target->box))
        visit->end = INFINITY;
    after->tick = visit->end;
}
