/* A leg may arrive in any of several sectors, so the ticks are found by value iteration, which takes the worst of them.
 */
#include "lib/routes/routes.h"

enum {
    TRIED_WAYPOINTS = 12,
    WORK_PER_LEG = 500,
};

/* Lowers the ticks, which start as 0 at the destination and as INFINITY elsewhere, until no leg improves on them. */
static void ticks_settle(const struct roadmap *roadmap, float *ticks)
{
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (int part = 1; part >= 0; part--) {
            struct roadmap_legs legs = roadmap->legs[part];
            for (size_t n = 0; n < legs.count; n++) {
                float by_leg = roadmap_ticks_by(roadmap, legs.items[n], ticks);
                if (by_leg < ticks[legs.items[n].from]) {
                    ticks[legs.items[n].from] = by_leg;
                    has_changed = true;
                }
            }
        }
    }
}

/* A station is struck out once it has no hold and no leg to stations that are left. The rest can go on for ever. */
static void holds_settle(struct scratch *scratch, const struct routes *routes, float *ticks)
{
    const struct roadmap *roadmap = &routes->roadmap;
    int stations = roadmap->count * roadmap->sectors;
    bool *has_hold = SCRATCH_ARRAY(scratch, bool, stations), *goes_on = SCRATCH_ARRAY(scratch, bool, stations);
    for (int s = 0; s < stations; s++) {
        struct pose pose = roadmap_pose(roadmap, &routes->travel, s);
        has_hold[s] =
            routes->travel.kind != TRAVEL_STEERING || pose_find_hold(&routes->travel, routes->clearance, &pose);
        ticks[s] = 0;
    }
    for (bool has_changed = true; has_changed;) {
        memcpy(goes_on, has_hold, sizeof *goes_on * stations);
        for (const struct roadmap_legs *legs = roadmap->legs; legs < roadmap->legs + 2; legs++)
            for (const struct roadmap_leg *leg = legs->items; leg && leg < legs->items + legs->count; leg++)
                goes_on[leg->from] = goes_on[leg->from] || isfinite(roadmap_ticks_by(roadmap, *leg, ticks));
        has_changed = false;
        for (int s = 0; s < stations; s++) {
            has_changed = has_changed || (!goes_on[s] && ticks[s] == 0);
            ticks[s] = goes_on[s] ? 0 : INFINITY;
        }
    }
}

/* `may_arrive` has a flag for each station of each goal. */
static void goals_settle(const struct routes *routes, const bool *may_arrive, float *all_ticks)
{
    const struct roadmap *roadmap = &routes->roadmap;
    int stations = roadmap->count * roadmap->sectors, first = roadmap->first_goal * roadmap->sectors;
    for (int goal = 0; goal < routes->goal_count; goal++) {
        float *ticks = all_ticks + (size_t)(goal + 1) * stations;
        for (int s = 0; s < stations; s++)
            ticks[s] = s / roadmap->sectors == roadmap->first_goal + goal && may_arrive[s - first] ? 0 : INFINITY;
        ticks_settle(roadmap, ticks);
    }
}

/* Rules out arriving on a course that leads to fewer goals than another would. Returns whether there was one. */
static bool dead_ends_remove(const struct routes *routes, bool *may_arrive)
{
    int sectors = routes->roadmap.sectors;
    bool has_removed = false;
    for (int goal = 0; goal < routes->goal_count; goal++, may_arrive += sectors) {
        int reached[STEERING_SECTORS] = {0}, most = 0;
        for (int s = 0; s < sectors; s++) {
            for (int to = 0; to < routes->goal_count && may_arrive[s]; to++)
                reached[s] += isfinite(routes_ticks_to(routes, to)[(routes->roadmap.first_goal + goal) * sectors + s]);
            most = reached[s] > most ? reached[s] : most;
        }
        for (int s = 0; s < sectors; s++) {
            has_removed = has_removed || (may_arrive[s] && reached[s] < most);
            may_arrive[s] = may_arrive[s] && reached[s] == most;
        }
    }
    return has_removed;
}

static const float *between_find(struct scratch *keep, const struct routes *routes, const bool *may_arrive)
{
    int count = routes->goal_count, sectors = routes->roadmap.sectors;
    float *between = SCRATCH_ZEROS(keep, float, (size_t)count *count);
    for (int s = 0; s < count * sectors; s++) {
        int from = s / sectors, station = routes->roadmap.first_goal * sectors + s;
        for (int to = 0; to < count && may_arrive[s]; to++) {
            double ticks = to == from && !routes->travel.stops_at_goals ? route_from_station(routes, station, to).ticks
                                                                        : routes_ticks_to(routes, to)[station];
            between[from * count + to] = (float)greater(between[from * count + to], ceil(ticks));
        }
    }
    return between;
}

struct routes routes_build(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                           const struct clearance *clearance, const struct roadmap *base, const double (*goals)[2],
                           int goal_count)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct routes routes = {*travel, clearance,
                            roadmap_with_goals(keep, scratch, travel, clearance, base, goals, goal_count), goal_count,
                            .ticks = NULL};
    int stations = routes.roadmap.count * base->sectors, first = base->count * base->sectors;
    float *ticks = SCRATCH_ARRAY(keep, float, (size_t)(goal_count + 1) * stations);
    routes.ticks = ticks;
    holds_settle(scratch, &routes, ticks);
    bool *may_arrive = SCRATCH_ARRAY(scratch, bool, stations - first);
    for (int s = first; s < stations; s++)
        may_arrive[s - first] = isfinite(ticks[s]);
    do
        goals_settle(&routes, may_arrive, ticks);
    while (dead_ends_remove(&routes, may_arrive));
    routes.between = between_find(keep, &routes, may_arrive);
    routes.roadmap.legs[1] = (struct roadmap_legs){0};
    scratch_release(scratch, mark);
    return routes;
}

static void route_try(const struct routes *routes, const struct pose *pose, int waypoint, int destination,
                      struct route *best)
{
    const struct roadmap *roadmap = &routes->roadmap;
    struct leg leg = leg_find(&routes->travel, routes->clearance, pose, roadmap->waypoints[waypoint],
                              waypoint >= roadmap->first_goal);
    double ticks =
        roadmap_ticks_by(roadmap, roadmap_leg_of(roadmap, 0, waypoint, leg), routes_ticks_to(routes, destination));
    if (ticks < best->ticks)
        *best = (struct route){ticks, waypoint, leg};
}

struct route route_from_station(const struct routes *routes, int station, int destination)
{
    struct pose pose = roadmap_pose(&routes->roadmap, &routes->travel, station);
    struct route best = {.ticks = INFINITY};
    for (int waypoint = 0; waypoint < routes->roadmap.count; waypoint++)
        if (waypoint != station / routes->roadmap.sectors)
            route_try(routes, &pose, waypoint, destination, &best);
    return best;
}

/* The waypoints with the lowest scores, in rising order. */
struct shortlist {
    int count, waypoints[TRIED_WAYPOINTS];
    double scores[TRIED_WAYPOINTS];
};

static void shortlist_offer(struct shortlist *list, int waypoint, double score)
{
    if (list->count == TRIED_WAYPOINTS && score >= list->scores[TRIED_WAYPOINTS - 1])
        return;
    int place = list->count < TRIED_WAYPOINTS ? list->count++ : TRIED_WAYPOINTS - 1;
    for (; place > 0 && list->scores[place - 1] > score; place--) {
        list->scores[place] = list->scores[place - 1];
        list->waypoints[place] = list->waypoints[place - 1];
    }
    list->scores[place] = score;
    list->waypoints[place] = waypoint;
}

/*
 * The waypoints that promise the quickest route are often behind an obstacle, and the nearest ones are often a detour,
 * so some of each are tried. So are some that are near for their clearance, as a steering vehicle needs room to turn.
 */
struct route route_from_pose(struct scratch *scratch, const struct routes *routes, const struct pose *pose,
                             int destination)
{
    const struct roadmap *roadmap = &routes->roadmap;
    struct route best = {.ticks = INFINITY};
    if (destination != ROUTE_TO_HOLD)
        route_try(routes, pose, roadmap->first_goal + destination, destination, &best);
    if (isfinite(best.ticks) || clearance_at(routes->clearance, pose->centre) <= pose->radius)
        return best;
    scratch_spend(scratch,
                  (uint64_t)roadmap->count * (20 + roadmap->sectors) + (uint64_t)WORK_PER_LEG * 3 * TRIED_WAYPOINTS);
    const float *ticks = routes_ticks_to(routes, destination);
    double speed = travel_top_speed(&routes->travel);
    bool steers = routes->travel.kind == TRAVEL_STEERING;
    struct shortlist lists[3] = {0};
    for (int w = 0; w < roadmap->count; w++) {
        double along[2] = {roadmap->waypoints[w][0] - pose->centre[0], roadmap->waypoints[w][1] - pose->centre[1]};
        double distance = sqrt(dot(along, along, 2)), onward = INFINITY;
        for (int s = 0; s < roadmap->sectors; s++)
            onward = lesser(onward, ticks[w * roadmap->sectors + s]);
        if (!isfinite(onward))
            continue;
        shortlist_offer(&lists[0], w, onward + distance / speed);
        shortlist_offer(&lists[1], w, distance);
        if (steers)
            shortlist_offer(&lists[2], w, distance / clearance_at(routes->clearance, roadmap->waypoints[w]));
    }
    for (int n = 0; n < lists[0].count && !isfinite(best.ticks); n++)
        route_try(routes, pose, lists[0].waypoints[n], destination, &best);
    for (int l = 1; l < 3 && !isfinite(best.ticks); l++)
        for (int n = 0; n < lists[l].count; n++)
            route_try(routes, pose, lists[l].waypoints[n], destination, &best);
    return best;
}
