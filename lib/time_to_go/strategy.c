/*
 * A state is feasible if any one strategy proves it, so a vehicle gets each that suits it: pivoting for tight places,
 * steering at speed for short times, and steering slowly for narrow tubes.
 */
#include "lib/time_to_go/strategy.h"

#include "lib/spec/task_hash.h"
#include "lib/time_to_go/map_key.h"
#include "lib/time_to_go/speed_limits.h"
#include "lib/time_to_go/targets.h"
#include "lib/time_to_go/tour.h"

#define SLOW_SHARE 0.4 /* of the top speed */
#define LEAST_SPEED_OVER_CURRENT 2
#define SPEED_INSET 0.001 /* the share by which a vehicle stays below the speed limit of a goal */

struct map_job {
    const struct mission_job *job;
    const struct strategy *strategy;
    const struct clearance *clearance;
};

/* The states off the plane may be anywhere within their limits, so a cell is free only if it is for all of them. */
static const void *clearance_compute(struct scratch *into, void *context)
{
    const struct map_job *map = context;
    const struct mission *mission = map->job->mission;
    const struct strategy *strategy = map->strategy;
    struct scratch *scratch = map->job->scratch;
    struct scratch_mark mark = scratch_mark(scratch);
    struct grid grid = grid_over(mission->plane, &strategy->limits);
    bool *is_free = memset(SCRATCH_ARRAY(scratch, bool, grid_cell_count(&grid)), true, (size_t)grid_cell_count(&grid));
    for (uint64_t rest = strategy->phase.present | strategy->phase.upcoming; rest; rest &= rest - 1)
        grid_keep_region(scratch, mission->frame, &grid,
                         &mission->progress->regions[mission->demands.invariants[__builtin_ctzll(rest)].region],
                         strategy->phase.present & rest & -rest ? &strategy->present_limits : &strategy->limits,
                         SIDE_INNER, is_free);
    struct clearance clearance = clearance_find(into, scratch, &grid, is_free);
    scratch_release(scratch, mark);
    return scratch_copy(into, &clearance, sizeof clearance);
}

static const void *roadmap_compute(struct scratch *into, void *context)
{
    const struct map_job *map = context;
    struct roadmap roadmap = roadmap_build(into, map->job->scratch, &map->strategy->routes.travel, map->clearance);
    return scratch_copy(into, &roadmap, sizeof roadmap);
}

/* Returns false if the map has no room for this way of travel. */
static bool strategy_add(const struct mission_job *job, const struct strategy *common, struct travel travel)
{
    struct mission *mission = job->mission;
    /* Entering the next phase takes a stop. */
    if (common->phase.entries && !travel.stops_at_goals)
        return false;
    struct strategy *strategy = &mission->strategies[mission->strategy_count];
    *strategy = *common;
    travel.motion = &strategy->motion;
    memcpy(travel.plane, mission->plane, sizeof travel.plane);
    strategy->routes.travel = travel;
    struct map_job map = {job, strategy, NULL};
    const struct roadmap *roadmap = NULL;
    job->report(job->context, 0.5 * mission->strategy_count / (mission->strategy_count + MAX_PHASE_STRATEGIES));
    if (mission->has_plane) {
        crypto_generichash_state key;
        map_key_begin(&key, "clearance", mission, &strategy->limits);
        map_key_add_invariants(&key, mission, strategy->phase.present);
        map_key_add_invariants(&key, mission, strategy->phase.upcoming);
        map.clearance = map_obtain(job, &key, clearance_compute, &map);
        hash_pair(&key, travel.kind, travel.cruise);
        roadmap = map_obtain(job, &key, roadmap_compute, &map);
        if (roadmap->count == 0)
            return false;
    }
    struct scratch_mark mark = scratch_mark(job->scratch);
    struct goal_points points = targets_find(job, strategy, map.clearance);
    if (roadmap)
        strategy->routes = routes_build(job->keep, job->scratch, &travel, map.clearance, roadmap,
                                        (const double(*)[2])points.at, points.count);
    tour_find(job->scratch, mission, strategy);
    scratch_release(job->scratch, mark);
    mission->strategy_count++;
    return true;
}

/* The lowest speed above 0 that a goal allows at most, or INFINITY. */
static double goals_top_speed(const struct mission *mission, const struct axis *path)
{
    double top = INFINITY;
    for (int d = 0; d < mission->demands.count; d++) {
        struct state_box box =
            pieces_bounding_box(mission->frame, mission->progress->regions[mission->demands.items[d].goal].inner);
        double speed = (1 - SPEED_INSET) * axis_speeds(path, &box).high;
        top = speed > greater(0, path->speeds.low) + SPEED_INSET * path->speeds.high ? lesser(top, speed) : top;
    }
    return top;
}

static bool steering_add(const struct mission_job *job, const struct strategy *common, double cruise, bool stops)
{
    const struct axis *path = &common->motion.heading.path;
    const struct model_spec *spec = common->motion.spec;
    struct travel travel = {TRAVEL_STEERING, .stops_at_goals = stops, cruise, INFINITY, INFINITY, 0, 0};
    if (path->velocity >= 0) {
        travel.acceleration = axis_sure_change(spec, path, (struct interval){greater(0, path->speeds.low), cruise}, 1);
        travel.slowing = axis_sure_change(spec, path, (struct interval){cruise, path->speeds.high}, 0);
        double goal_speed = goals_top_speed(job->mission, path);
        /* Only on a fixed radius in still water does slowing down leave the path as it is. */
        if (!stops && goal_speed < (1 - 2 * SPEED_INSET) * cruise && common->motion.heading.fixed_radius > 0 &&
            heading_current_speed(&common->motion.heading) == 0) {
            travel.goal_slowing = axis_sure_change(spec, path, (struct interval){goal_speed, path->speeds.high}, 0);
            travel.goal_speed = travel.goal_slowing > 0 ? goal_speed : 0;
        }
    }
    return cruise > LEAST_SPEED_OVER_CURRENT * heading_current_speed(&common->motion.heading) &&
           travel.acceleration > 0 && travel.slowing >= 0 && strategy_add(job, common, travel);
}

static void headings_add(const struct mission_job *job, const struct strategy *common)
{
    const struct heading_motion *heading = &common->motion.heading;
    const struct axis *path = &heading->path, *turn = &heading->turn;
    bool can_stop = path->is_affine && heading_can_rest(heading);
    bool pivots = can_stop && heading->has_turn_axis && turn->top[0] > 0 && turn->top[1] > 0 && path->top[1] > 0;
    if (pivots)
        strategy_add(job, common, (struct travel){TRAVEL_PIVOTING, .stops_at_goals = true});
    if (!heading->steers || (pivots && path->velocity < 0))
        return;
    /* A tick that is longer than the radius would make the tubes wide. */
    double slowest = greater(0, path->speeds.low);
    double fast = greater(slowest, lesser(path->top[1], heading->fixed_radius > 0 ? heading->fixed_radius : INFINITY));
    steering_add(job, common, fast, false);
    if (!pivots && fast > slowest)
        steering_add(job, common, greater(slowest, SLOW_SHARE * fast), can_stop && heading->fixed_radius > 0);
}

/*
 * With no plane to find a way in, each invariant must hold throughout the limits. So there is a strategy for each
 * stretch of an axis between walls, until the mission has `most` of them.
 */
static void stretches_add(const struct mission_job *job, const struct strategy *common, uint64_t invariants, int most)
{
    const struct mission *mission = job->mission;
    if (!invariants) {
        if (mission->strategy_count < most)
            strategy_add(job, common, (struct travel){TRAVEL_ON_AXES, .stops_at_goals = true});
        return;
    }
    int region = mission->demands.invariants[__builtin_ctzll(invariants)].region;
    const struct state_box *limits =
        common->phase.present & invariants & -invariants ? &common->present_limits : &common->limits;
    if (mission_membership(job->scratch, mission, region, limits, 0) == MEMBERSHIP_IN) {
        stretches_add(job, common, invariants & (invariants - 1), most);
        return;
    }
    struct set pieces = mission->progress->regions[region].inner;
    struct strategy *stretch = SCRATCH_ARRAY(job->scratch, struct strategy, 1);
    for (int p = 0; p < pieces.count && mission->strategy_count < most; p++) {
        struct state_box piece = box_of_shape(mission->frame, pieces.parts[p]);
        bool has_room = true;
        *stretch = *common;
        for (const struct axis *axis = common->motion.axes; axis < common->motion.axes + common->motion.axis_count;
             axis++) {
            struct interval *range = &stretch->limits.at[axis->position];
            *range = interval_common(*range, interval_widened(piece.at[axis->position],
                                                              -TOLERANCE * mission->frame->radius[axis->position]));
            has_room = has_room && range->low <= range->high;
        }
        stretch->present_limits = stretch->limits;
        if (has_room && mission_membership(job->scratch, mission, region, &stretch->limits, 0) == MEMBERSHIP_IN)
            stretches_add(job, stretch, invariants & (invariants - 1), most);
    }
}

bool phase_add_strategies(const struct mission_job *job, struct phase phase)
{
    struct mission *mission = job->mission;
    struct strategy common = {phase, mission_limits(mission, phase.present | phase.upcoming, SIDE_INNER),
                              mission_limits(mission, phase.present, SIDE_INNER), mission->motion, .target_count = 0};
    for (int i = 0; i < mission->spec->model->state_count; i++) {
        if (model_is_signal(mission->spec->model, i))
            common.limits.at[i] = signal_values(common.limits.at[i]);
        if (common.limits.at[i].low > common.limits.at[i].high ||
            (mission_plane_has(mission, i) && interval_width(common.limits.at[i]) <= 0))
            return error_set(job->obstacle, "its always-clauses leave no room in %s",
                             mission->spec->model->states[i].name);
    }
    if (!motion_limit(&common.motion, &common.limits))
        return error_set(job->obstacle, "its always-clauses do not let the vehicle come to rest");
    speeds_reduce(job, &common);
    int before = mission->strategy_count;
    if (common.motion.has_heading)
        headings_add(job, &common);
    else
        stretches_add(job, &common, mission->has_plane ? 0 : phase.present | phase.upcoming,
                      before + MAX_PHASE_STRATEGIES);
    return mission->strategy_count > before ||
           error_set(
               job->obstacle,
               "its always-clauses leave the vehicle no area or range to get about in, whatever its other states are");
}
