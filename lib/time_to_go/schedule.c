/*
 * A depth-first search over visits, in each of a few orders. Demands that repeat are met
 * for good by a cycle: a return to the same place with at least as much time left on each of them.
 */
#include "lib/time_to_go/schedule.h"

#include "lib/time_to_go/responses.h"

enum {
    MAX_VISITS = 200,
    WORK_PER_VISIT = 400,
    EFFORT_OF_NEXT_PHASE = 10,
};

static const struct schedule *strategies_search(struct schedule_search *search, const struct owed *owed);

static const struct demand *search_demand(const struct schedule_search *search, int demand)
{
    return &search->mission->demands.items[demand];
}

static const struct visit *last_visit(const struct schedule_search *search, const struct stopover *at)
{
    return at->visit_count > 0 ? &search->schedule.visits[at->visit_count - 1] : NULL;
}

/* Whether the vehicle is at rest, so that it can wait for as long as it likes. */
static bool stopover_can_wait(const struct schedule_search *search, const struct stopover *at)
{
    return at->place == AT_START ? !search->schedule.departure.is_moving : search_stops(search);
}

/* Whether the drifting states stay within their limits until this tick, and within every goal that is visited again. */
static bool drift_lasts(const struct schedule_search *search, double tick)
{
    const struct strategy *strategy = search->schedule.strategy;
    for (const struct target *target = strategy->targets; target < strategy->targets + strategy->target_count;
         target++) {
        const struct demand *demand = search_demand(search, target->demand);
        if (demand_repeats(demand) && owed_is_open(search->first_owed[target->demand]) &&
            !drift_is_within(search, search->earliest, lesser(tick, (double)demand_end(demand)), &target->box))
            return false;
    }
    return drift_is_within(search, search->now, tick, &strategy->limits);
}

/* Ends the schedule. The task may go on after its last visit, and until then no state may drift beyond its limits. */
static bool schedule_end(struct schedule_search *search, const struct stopover *at)
{
    const struct demands *demands = &search->mission->demands;
    struct schedule *schedule = &search->schedule;
    schedule->visit_count = at->visit_count;
    double drift_end = schedule->end = at->tick;
    for (int n = 0; n < demands->invariant_count + demands->count; n++) {
        const struct demand *demand = &demands->items[n < demands->count ? n : 0];
        double last = (double)(n >= demands->count      ? demands->invariants[n - demands->count].last
                               : demand_repeats(demand) ? demand_end(demand)
                                                        : demand->first);
        schedule->end = greater(schedule->end, last);
        drift_end = greater(drift_end, mission_drift_end(search->mission, search->now, last));
    }
    if (!schedule->strategy->phase.is_final || !drift_lasts(search, drift_end))
        return false;
    const struct routes *routes = &schedule->strategy->routes;
    if (at->place == AT_START && schedule->departure.is_moving)
        schedule->first_route = pose_find_hold(&routes->travel, routes->clearance, &schedule->first_pose)
                                    ? (struct route){0}
                                    : route_from_pose(search->scratch, routes, &schedule->first_pose, ROUTE_TO_HOLD);
    return at->place != AT_START || !schedule->departure.is_moving || isfinite(schedule->first_route.ticks);
}

/* Rests until the phase is over, and goes on under the invariants of the next one. */
static bool schedule_hand_over(struct schedule_search *search, const struct stopover *at)
{
    const struct strategy *strategy = search->schedule.strategy;
    double tick = greater(greater(at->tick, at->sides_ready), (double)strategy->phase.last);
    if (tick >= (double)TICK_NEVER || !stopover_can_wait(search, at) ||
        (!strategy->phase.is_final && tick > (double)strategy->phase.last) || !drift_lasts(search, tick))
        return false;
    int count = search->mission->demands.count;
    struct owed *owed = scratch_copy(search->scratch, at->owed, sizeof *owed * count);
    if (last_visit(search, at))
        owed[last_visit(search, at)->demand].next = tick + 1;
    for (int d = 0; d < count; d++)
        if (owed_is_open(owed[d]) && owed[d].next + (double)search_demand(search, d)->width <= tick)
            return false;
    struct state_box box = at->box;
    drift_apply(search, tick, tick, &box);
    const struct heading_motion *heading = &strategy->motion.heading;
    if (strategy->motion.has_heading && at->place != AT_START) {
        box.at[heading->angle] = search->mission->bounds.at[heading->angle];
        if (heading->path.velocity >= 0)
            box.at[heading->path.velocity] = interval_of(heading->path.still);
    }
    *search->effort -= EFFORT_OF_NEXT_PHASE;
    struct schedule_search next = {search->scratch, search->mission,           &box, NULL, tick, tick,
                                   search->effort,  .order = ORDER_BY_DEADLINE};
    search->schedule.visit_count = at->visit_count;
    search->schedule.end = tick;
    search->schedule.next = strategies_search(&next, owed);
    return search->schedule.next;
}

/* Whether the visits since `earlier` can be repeated for ever. Sets `served` to the demands that they are for. */
static bool cycle_closes(const struct schedule_search *search, const struct stopover *earlier,
                         const struct stopover *at, uint64_t *served)
{
    double period = at->tick - earlier->tick;
    if (earlier->place != at->place || period <= 0 ||
        last_visit(search, earlier)->demand != last_visit(search, at)->demand ||
        greater(at->sides_ready, at->tick) > greater(earlier->sides_ready, earlier->tick) + period)
        return false;
    *served = 0;
    for (int d = 0; d < search->mission->demands.count; d++) {
        if (at->owed[d].next == earlier->owed[d].next)
            continue;
        if (!owed_is_open(at->owed[d]) || at->owed[d].next < earlier->owed[d].next + period)
            return false;
        *served |= UINT64_C(1) << d;
    }
    for (int i = 0; i < search->mission->spec->model->state_count; i++)
        if (!interval_is_within(at->box.at[i], earlier->box.at[i]))
            return false;
    return true;
}

/*
 * If the latest visits close a cycle, repeats it until the window of some other demand is about to open, and returns
 * the demands that it serves. Otherwise returns 0.
 */
static uint64_t cycle_repeat(struct schedule_search *search, struct stopover *at)
{
    uint64_t served = 0;
    const struct stopover *earlier = at->before;
    while (earlier && earlier->visit_count >= at->first_in_cycle && !cycle_closes(search, earlier, at, &served))
        earlier = earlier->before;
    if (!earlier || earlier->visit_count < at->first_in_cycle)
        return 0;
    double opens = INFINITY;
    for (uint64_t rest = demands_open(search, at->owed) & ~served; rest; rest &= rest - 1)
        opens = lesser(opens, at->owed[__builtin_ctzll(rest)].next);
    const struct phase *phase = &search->schedule.strategy->phase;
    opens = phase->is_final ? opens : lesser(opens, (double)phase->last);
    struct visit *visit = &search->schedule.visits[at->visit_count - 1];
    visit->cycle_start = earlier->visit_count;
    visit->period = at->tick - earlier->tick;
    visit->repeats = greater(0, floor((opens - at->tick) / visit->period) - 1);
    at->first_in_cycle = at->visit_count + 1;
    if (isfinite(visit->repeats)) {
        at->tick += visit->repeats * visit->period;
        at->sides_ready += visit->repeats * visit->period;
        for (uint64_t rest = served; rest; rest &= rest - 1)
            at->owed[__builtin_ctzll(rest)].next += visit->repeats * visit->period;
    }
    return served;
}

struct choice {
    int demand;
    const struct target *target;
    double rank[3]; /* lowest first, by the first that differs */
};

static bool choice_is_before(const struct choice *a, const struct choice *b)
{
    int k = a->rank[0] != b->rank[0] ? 0 : a->rank[1] != b->rank[1] ? 1 : 2;
    return a->rank[k] < b->rank[k];
}

/* Lists each target of the demands, and staying for each while the vehicle has not moved. Those of `later` come last.
 */
static int choices_list(const struct schedule_search *search, const struct stopover *at, uint64_t demands,
                        uint64_t later, struct choice *choices)
{
    const struct strategy *strategy = search->schedule.strategy;
    const struct visit *last = last_visit(search, at);
    int count = 0;
    for (uint64_t rest = search->schedule.departure.is_moving || (last && last->target) ? 0 : demands; rest;
         rest &= rest - 1)
        choices[count++] = (struct choice){.demand = __builtin_ctzll(rest)};
    for (const struct target *target = strategy->targets; target < strategy->targets + strategy->target_count; target++)
        if (demands >> target->demand & 1)
            choices[count++] = (struct choice){.demand = target->demand, target};
    for (struct choice *choice = choices; choice < choices + count; choice++) {
        double opens = at->owed[choice->demand].next;
        double arrival = at->tick + (choice->target ? 1 + target_guess_ticks(search, at, choice->target) : 0);
        choice->rank[0] = (double)(later >> choice->demand & 1);
        choice->rank[1] = search->order == ORDER_BY_DEADLINE
                              ? opens + (double)search_demand(search, choice->demand)->width
                              : greater(arrival, opens);
        if (search->order >= ORDER_OF_TOUR && last) {
            int ahead = strategy->tour_places[choice->demand] - strategy->tour_places[last->demand];
            choice->rank[1] = ((search->order == ORDER_OF_TOUR ? ahead : -ahead) + MAX_REGIONS) % MAX_REGIONS;
        }
        choice->rank[2] = arrival;
    }
    return count;
}

/* Whether the visit is in time, and leaves time to go straight to each goal that is still owed. */
static bool deadlines_allow(const struct schedule_search *search, const struct stopover *at, const struct visit *visit)
{
    const struct strategy *strategy = search->schedule.strategy;
    uint64_t has_target = 0, is_in_reach = 0;
    if (!(visit->end <= visit->opens + (double)search_demand(search, visit->demand)->width))
        return false;
    for (const struct target *target = strategy->targets; target < strategy->targets + strategy->target_count;
         target++) {
        if (!owed_is_open(at->owed[target->demand]) || is_in_reach >> target->demand & 1)
            continue;
        bool is_guess = at->place == AT_START && target->goal != TARGET_ANYWHERE;
        double ticks = is_guess || target->demand == visit->demand ? 0 : target_guess_ticks(search, at, target);
        double deadline = at->owed[target->demand].next + (double)search_demand(search, target->demand)->width;
        has_target |= UINT64_C(1) << target->demand;
        is_in_reach |= (uint64_t)(at->tick + ticks <= deadline || deadline > (double)strategy->phase.last)
                       << target->demand;
    }
    return has_target == is_in_reach;
}

/* `later` holds the demands of a cycle that has been closed, which then give way to the others. */
static bool stopover_search(struct schedule_search *search, struct stopover *at, uint64_t later)
{
    const struct visit *last = last_visit(search, at);
    uint64_t served = last && demand_repeats(search_demand(search, last->demand)) ? cycle_repeat(search, at) : 0;
    if (served && !isfinite(last->repeats))
        return schedule_end(search, at);
    /* A vehicle that waits in a goal meets that demand all the while. */
    uint64_t open =
        demands_open(search, at->owed) & ~(last && stopover_can_wait(search, at) ? UINT64_C(1) << last->demand : 0);
    if (!open && schedule_end(search, at))
        return true;
    later = served ? served : later;
    int demand_count = search->mission->demands.count;
    struct choice *choices =
        SCRATCH_ARRAY(search->scratch, struct choice, demand_count + search->schedule.strategy->target_count);
    struct owed *owed = SCRATCH_ARRAY(search->scratch, struct owed, demand_count);
    for (int count = choices_list(search, at, open, later, choices);
         count > 0 && *search->effort > 0 && at->visit_count < MAX_VISITS;) {
        struct choice *first = choices;
        for (struct choice *choice = choices + 1; choice < choices + count; choice++)
            first = choice_is_before(choice, first) ? choice : first;
        struct visit *visit = &search->schedule.visits[at->visit_count];
        *visit = (struct visit){.demand = first->demand, first->target};
        *first = choices[--count];
        struct scratch_mark mark = scratch_mark(search->scratch);
        scratch_spend(search->scratch, WORK_PER_VISIT + 10 * (uint64_t)count);
        struct stopover after = *at;
        visit_make(search, at, &after, visit);
        *search->effort -= visit->target || isfinite(visit->end);
        after.owed = memcpy(owed, at->owed, sizeof *owed * demand_count);
        after.before = at;
        after.visit_count++;
        if (last && stopover_can_wait(search, at) && owed_is_open(owed[last->demand]))
            owed[last->demand].next = (visit->target ? visit->departure : visit->end) + 1;
        owed[visit->demand].next = visit->end + 1;
        if (deadlines_allow(search, &after, visit) &&
            stopover_search(search, &after, later >> visit->demand & 1 ? later : 0))
            return true;
        scratch_release(search->scratch, mark);
    }
    return *search->effort > 0 && schedule_hand_over(search, at);
}

/*
 * A vehicle that cannot wait may be ahead of its schedule. It must then keep up its repeated visits for longer, and
 * cannot also wait for a window without putting them off. Returns false if it would have to.
 */
static bool owed_allow_passing(const struct schedule_search *search, struct owed *owed)
{
    bool repeats = false, waits = false;
    for (uint64_t rest = demands_open(search, owed); rest; rest &= rest - 1) {
        struct owed *own = &owed[__builtin_ctzll(rest)];
        waits = waits || own->next > search->earliest + 1;
        repeats = repeats || own->last > own->next;
        own->last = own->last > own->next ? (double)TICK_NEVER : own->last;
    }
    return !(repeats && waits);
}

/* `entries` are demands to be made at the last tick of the phase. */
static bool departure_search(struct schedule_search *search, const struct strategy *strategy, bool is_moving,
                             const struct owed *owed, uint64_t entries)
{
    struct stopover start;
    if (!search_depart(search, strategy, is_moving, &start))
        return false;
    search->first_owed = start.owed =
        scratch_copy(search->scratch, owed, sizeof *owed * search->mission->demands.count);
    for (; entries; entries &= entries - 1)
        start.owed[__builtin_ctzll(entries)] =
            (struct owed){(double)strategy->phase.last, (double)strategy->phase.last};
    responses_assume(search, start.owed);
    if (!search_stops(search) && !owed_allow_passing(search, start.owed))
        return false;
    /* With few goals, the first orders already try every other. */
    int orders = (int)clamp(__builtin_popcountll(demands_open(search, start.owed)) - 2, 1, ORDER_COUNT);
    for (int order = 0; order < orders; order++) {
        /* Later phases draw on the effort of the first, or the search would be exponential in their number. */
        *search->effort = search->effort_of_order ? search->effort_of_order : *search->effort;
        search->order = order;
        if (stopover_search(search, &start, 0))
            return true;
    }
    return false;
}

static bool strategy_applies(const struct strategy *strategy, double earliest)
{
    return (double)strategy->phase.first <= earliest + 1 && earliest + 1 <= (double)strategy->phase.last;
}

static const struct schedule *strategies_search(struct schedule_search *search, const struct owed *owed)
{
    const struct mission *mission = search->mission;
    search->schedule.visits = SCRATCH_ARRAY(search->scratch, struct visit, MAX_VISITS);
    for (const struct strategy *strategy = mission->strategies;
         strategy < mission->strategies + mission->strategy_count; strategy++) {
        for (int is_moving = strategy->routes.travel.kind == TRAVEL_STEERING; is_moving >= 0; is_moving--) {
            struct scratch_mark mark = scratch_mark(search->scratch);
            if (strategy_applies(strategy, search->earliest) &&
                (departure_search(search, strategy, is_moving, owed, 0) ||
                 (strategy->phase.entries &&
                  departure_search(search, strategy, is_moving, owed, strategy->phase.entries))))
                return scratch_copy(search->scratch, &search->schedule, sizeof search->schedule);
            scratch_release(search->scratch, mark);
        }
    }
    return NULL;
}

const struct schedule *schedule_find(struct scratch *scratch, const struct mission *mission,
                                     const struct state_box *box, const struct clock *clocks, int64_t earliest,
                                     int64_t now, int effort)
{
    struct owed owed[MAX_REGIONS];
    for (int d = 0; d < mission->demands.count; d++) {
        const struct owed_windows *worst = &clocks[d].worst;
        owed[d] = worst->count && !mission->demands.items[d].is_entry
                      ? (struct owed){(double)worst->runs[0].first, (double)worst->runs[worst->count - 1].last}
                      : (struct owed){0, -1};
    }
    struct schedule_search search = {scratch,          mission,     box,     clocks,
                                     (double)earliest, (double)now, &effort, .effort_of_order = effort};
    return strategies_search(&search, owed);
}

double schedule_ticks_to_goal(struct scratch *scratch, const struct mission *mission, const struct state_box *box,
                              int64_t now, int demand)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct owed owed[MAX_REGIONS] = {0};
    struct schedule_search search = {scratch, mission, box, NULL, (double)now, (double)now, .first_owed = owed};
    double end = INFINITY;
    for (const struct strategy *strategy = mission->strategies;
         strategy < mission->strategies + mission->strategy_count; strategy++) {
        for (int is_moving = strategy->routes.travel.kind == TRAVEL_STEERING; is_moving >= 0; is_moving--) {
            struct stopover start;
            if (!strategy_applies(strategy, search.now) || !search_depart(&search, strategy, is_moving, &start))
                continue;
            start.owed = owed;
            for (int t = is_moving ? 0 : -1; t < strategy->target_count; t++) {
                struct visit visit = {.demand = demand, t < 0 ? NULL : &strategy->targets[t]};
                struct stopover after = start;
                if (visit.target && visit.target->demand != demand)
                    continue;
                visit_make(&search, &start, &after, &visit);
                end = lesser(end, visit.end);
            }
        }
    }
    scratch_release(scratch, mark);
    return end - search.now;
}
