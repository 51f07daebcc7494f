/*
 * The box of all reachable states is followed while its speeds still grow. From then on each state, and the length of
 * the path, grows at a fixed top rate. A goal needs every state to be in its range, and the path to be as long as the
 * shortest one round the obstacles.
 */
#include "lib/time_to_go/least_ticks.h"

#include "lib/time_to_go/map_key.h"

/* The share of its range by which a velocity is widened, to see whether it has stopped growing. */
#define SETTLED_SHARE 0.005

enum {
    MOST_TICKS_FOLLOWED = 4096,
    FEWEST_TICKS_FOLLOWED = 4, /* a power of two */
    WORK_PER_STATE = 30,
};

/* The most that a tick adds to the length of the path in the plane. */
static double change_travel(const struct mission *mission, const struct box_change *change)
{
    if (mission->motion.has_heading || !mission->has_plane)
        return change->travel;
    return greater(interval_magnitude(change->of.at[mission->plane[0]]), interval_magnitude(change->of.at[mission->plane[1]]));
}

static double ticks_to_cover(double distance, double rate)
{
    return distance <= 0 ? 0 : rate > 0 ? ceil(distance / rate - TOLERANCE) : INFINITY;
}

static double gap_between(struct interval a, struct interval b)
{
    return greater(0, greater(a.low - b.high, b.low - a.high));
}

/* The least ticks from one box to another, with a path of at least `length`, at the rates of `most`. */
static double ticks_at_rates(const struct mission *mission, const struct state_box *from, const struct state_box *to,
                             double length, const struct box_change *most)
{
    double ticks = ticks_to_cover(length, change_travel(mission, most));
    for (int i = 0; i < mission->spec->model->state_count; i++) {
        if (to->at[i].low > to->at[i].high)
            return INFINITY;
        if (!motion_carries(&mission->motion, i))
            continue;
        ticks = greater(ticks, ticks_to_cover(to->at[i].low - from->at[i].high, most->of.at[i].high));
        ticks = greater(ticks, ticks_to_cover(from->at[i].low - to->at[i].high, -most->of.at[i].low));
    }
    return ticks;
}

/* A vehicle with a heading has one top speed for all directions. */
static double straight_length(const struct mission *mission, const struct state_box *from, const struct state_box *to)
{
    return !mission->motion.has_heading ? 0
                                        : hypot(gap_between(from->at[mission->plane[0]], to->at[mission->plane[0]]),
                                                gap_between(from->at[mission->plane[1]], to->at[mission->plane[1]]));
}

static struct box_change top_rates(const struct mission *mission)
{
    struct state_box box = mission->least.limits;
    struct box_change most;
    box_step(&mission->motion, &mission->least.limits, &box, &most);
    return most;
}

struct lengths_job {
    const struct mission_job *job;
    uint64_t lasting;
    struct grid grid;
    const bool *is_open;
    int goal;
};

static const void *open_cells_compute(struct scratch *into, void *context)
{
    const struct lengths_job *lengths = context;
    const struct mission *mission = lengths->job->mission;
    size_t count = (size_t)grid_cell_count(&lengths->grid);
    bool *is_open = memset(SCRATCH_ARRAY(into, bool, count), true, count);
    for (uint64_t rest = lengths->lasting; rest; rest &= rest - 1)
        grid_keep_region(lengths->job->scratch, mission->frame, &lengths->grid,
                         &mission->progress->regions[mission->demands.invariants[__builtin_ctzll(rest)].region],
                         &mission->least.limits, SIDE_OUTER, is_open);
    struct box_change most = top_rates(mission);
    double travel = change_travel(mission, &most) * (mission->motion.has_heading ? 1 : M_SQRT2);
    open_cells_widen(lengths->job->scratch, &lengths->grid, mission->spec->continuous ? 0 : travel / 2, is_open);
    return is_open;
}

static const void *lengths_compute(struct scratch *into, void *context)
{
    const struct lengths_job *lengths = context;
    const struct mission *mission = lengths->job->mission;
    struct scratch *scratch = lengths->job->scratch;
    struct scratch_mark mark = scratch_mark(scratch);
    bool *is_goal = scratch_copy(scratch, lengths->is_open, (size_t)grid_cell_count(&lengths->grid));
    grid_keep_region(scratch, mission->frame, &lengths->grid, &mission->progress->regions[lengths->goal],
                     &mission->least.limits, SIDE_OUTER, is_goal);
    struct path_lengths found =
        path_lengths_find(into, scratch, &lengths->grid, lengths->is_open, is_goal, mission->motion.has_heading);
    scratch_release(scratch, mark);
    return scratch_copy(into, &found, sizeof found);
}

static void goal_lengths_find(const struct mission_job *job, uint64_t lasting)
{
    struct mission *mission = job->mission;
    struct lengths_job lengths = {job, lasting, grid_over(mission->plane, &mission->least.limits), NULL, 0};
    crypto_generichash_state key;
    map_key_begin(&key, mission->spec->continuous ? "open cells, continuous" : "open cells", mission, &mission->least.limits);
    map_key_add_invariants(&key, mission, lasting);
    lengths.is_open = map_obtain(job, &key, open_cells_compute, &lengths);
    if (!memchr(lengths.is_open, false, (size_t)grid_cell_count(&lengths.grid)))
        return;
    for (int d = 0; d < mission->demands.count; d++) {
        job->report(job->context, 0.5 + 0.5 * d / mission->demands.count);
        crypto_generichash_state goal_key = key;
        lengths.goal = mission->demands.items[d].goal;
        map_key_add_region(&goal_key, mission, lengths.goal);
        mission->least.goals[d].lengths = map_obtain(job, &goal_key, lengths_compute, &lengths);
    }
}

static void between_fill(const struct mission_job *job, int from)
{
    const struct mission *mission = job->mission;
    const struct goal_bounds *goals = mission->least.goals;
    struct scratch_mark mark = scratch_mark(job->scratch);
    int *cells = NULL, cell_count = 0;
    for (int c = 0; goals[from].lengths && c < grid_cell_count(&goals[from].lengths->grid); c++)
        if (goals[from].lengths->of_cell[c] == 0)
            SCRATCH_PUSH(job->scratch, int, cells, cell_count, c);
    struct box_change most = top_rates(mission);
    for (int to = 0; to < mission->demands.count; to++) {
        double length = greater(straight_length(mission, &goals[from].box, &goals[to].box),
                                goals[to].lengths ? path_length_from_cells(goals[to].lengths, cells, cell_count) : 0);
        mission->least.between[from * mission->demands.count + to] =
            (float)ticks_at_rates(mission, &goals[from].box, &goals[to].box, length, &most);
    }
    scratch_release(job->scratch, mark);
}

void least_ticks_build(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    const struct demands *demands = &mission->demands;
    struct least_ticks *least = &mission->least;
    int64_t end = 1;
    for (int d = 0; d < demands->count; d++)
        end = demand_end(&demands->items[d]) > end ? demand_end(&demands->items[d]) : end;
    uint64_t lasting = 0;
    least->lasting_until = TICK_NEVER;
    for (int v = 0; v < demands->invariant_count; v++) {
        const struct invariant *invariant = &demands->invariants[v];
        if (invariant->first > 0 || invariant->last < end)
            continue;
        lasting |= UINT64_C(1) << v;
        least->lasting_until = invariant->last < least->lasting_until ? invariant->last : least->lasting_until;
    }
    least->lasting = lasting;
    least->limits = mission_limits(mission, lasting, SIDE_OUTER);
    least->goals = SCRATCH_ZEROS(job->keep, struct goal_bounds, demands->count);
    least->between = SCRATCH_ARRAY(job->keep, float, demands->count * demands->count);
    for (int d = 0; d < demands->count; d++) {
        struct state_box *box = &least->goals[d].box;
        *box = pieces_bounding_box(mission->frame, mission->progress->regions[demands->items[d].goal].outer);
        for (int i = 0; i < mission->spec->model->state_count; i++)
            box->at[i] = interval_common(interval_widened(box->at[i], 2 * SAMPLE_SLACK * mission->frame->radius[i]), least->limits.at[i]);
    }
    if (mission->has_plane && lasting && demands->count > 0)
        goal_lengths_find(job, lasting);
    for (int d = 0; d < demands->count; d++)
        between_fill(job, d);
}

/* Whether no velocity can grow any more, and no course is still out of reach. Sets `most` to the rates that then hold. */
static bool speeds_have_settled(const struct mission *mission, const struct state_box *box, struct box_change *most)
{
    const struct state_box *limits = &mission->least.limits;
    struct state_box wide = *limits;
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (!motion_carries(&mission->motion, i))
            wide.at[i] = interval_clamped(interval_widened(box->at[i], SETTLED_SHARE * interval_width(limits->at[i])), limits->at[i]);
    struct state_box next = wide;
    if (box_step(&mission->motion, limits, &next, most) >= 0)
        return false;
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (!interval_is_within(next.at[i], wide.at[i]) || (mission->spec->model->wraps[i] && !interval_is_within(box->at[i], wide.at[i])))
            return false;
    return true;
}

static uint64_t invariants_broken(struct scratch *scratch, const struct mission *mission, const struct state_box *box,
                                  int64_t tick)
{
    uint64_t clauses = 0;
    for (const struct invariant *invariant = mission->demands.invariants;
         invariant < mission->demands.invariants + mission->demands.invariant_count; invariant++)
        if (tick >= invariant->first && tick <= invariant->last &&
            mission_membership(scratch, mission, invariant->region, box, SAMPLE_SLACK) == MEMBERSHIP_OUT)
            clauses |= UINT64_C(1) << invariant->clause;
    return clauses;
}

uint64_t least_ticks_limiting_clauses(const struct mission *mission, int state, double value)
{
    uint64_t clauses = 0;
    for (uint64_t rest = mission->least.lasting; rest; rest &= rest - 1) {
        struct interval own = mission_limits(mission, rest & -rest, SIDE_OUTER).at[state];
        bool limits = value > interval_middle(mission->least.limits.at[state]) ? own.high < mission->bounds.at[state].high
                                                                             : own.low > mission->bounds.at[state].low;
        clauses |= (uint64_t)limits << mission->demands.invariants[__builtin_ctzll(rest)].clause;
    }
    return clauses;
}

struct breach_ahead least_ticks_from_box(struct scratch *scratch, const struct mission *mission,
                                         const struct state_box *box, int64_t now, uint64_t demands,
                                         int64_t watch_until, double *ticks)
{
    const struct goal_bounds *goals = mission->least.goals;
    double lengths[MAX_REGIONS], travel = 0;
    for (uint64_t rest = demands; rest; rest &= rest - 1) {
        int d = __builtin_ctzll(rest);
        lengths[d] = greater(straight_length(mission, box, &goals[d].box),
                             goals[d].lengths ? path_length_from_box(scratch, goals[d].lengths, box) : 0);
        ticks[d] = INFINITY;
    }
    struct state_box reach = *box;
    struct box_change change;
    int followed = 1;
    for (;; followed++) {
        int64_t tick = now + followed;
        scratch_spend(scratch, (uint64_t)WORK_PER_STATE * mission->spec->model->state_count);
        bool is_limited = tick <= mission->least.lasting_until;
        struct state_box before = reach;
        struct breach_ahead breach = {tick, 0, box_step(&mission->motion, is_limited ? &mission->least.limits : &mission->bounds, &reach, &change)};
        if (breach.state < 0)
            breach.clauses = invariants_broken(scratch, mission, &reach, tick);
        else if (is_limited)
            breach.clauses = least_ticks_limiting_clauses(mission, breach.state, interval_middle(before.at[breach.state]));
        if (breach.state >= 0 || breach.clauses)
            return tick <= watch_until ? breach : (struct breach_ahead){-1, 0, -1};
        travel += change_travel(mission, &change);
        for (uint64_t rest = demands; rest; rest &= rest - 1) {
            int d = __builtin_ctzll(rest);
            if (travel * (1 + TOLERANCE) >= lengths[d] &&
                mission_membership(scratch, mission, mission->demands.items[d].goal, &reach, 2 * SAMPLE_SLACK) != MEMBERSHIP_OUT) {
                ticks[d] = followed;
                demands &= ~(UINT64_C(1) << d);
            }
        }
        if (followed < FEWEST_TICKS_FOLLOWED || followed & (followed - 1))
            continue;
        if (speeds_have_settled(mission, &reach, &change))
            break;
        if (followed == MOST_TICKS_FOLLOWED) {
            change = top_rates(mission);
            break;
        }
    }
    for (; demands; demands &= demands - 1) {
        int d = __builtin_ctzll(demands);
        ticks[d] = followed + greater(1, ticks_at_rates(mission, &reach, &goals[d].box, lengths[d] - travel, &change));
    }
    return (struct breach_ahead){-1, 0, -1};
}
