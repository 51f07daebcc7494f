#include "lib/time_to_go/goal_bounds.h"

#include "lib/time_to_go/map_key.h"

double change_travel(const struct mission *mission, const struct box_change *change)
{
    if (mission->motion.has_heading || !mission->has_plane)
        return change->travel;
    return greater(interval_magnitude(change->of.at[mission->plane[0]]),
                   interval_magnitude(change->of.at[mission->plane[1]]));
}

static double ticks_to_cover(double distance, double rate)
{
    return distance <= 0 ? 0 : rate > 0 ? ceil(distance / rate - TOLERANCE) : INFINITY;
}

static double gap_between(struct interval a, struct interval b)
{
    return greater(0, greater(a.low - b.high, b.low - a.high));
}

double ticks_at_rates(const struct mission *mission, const struct state_box *from, const struct state_box *to,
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

double straight_length(const struct mission *mission, const struct state_box *from, const struct state_box *to)
{
    return !mission->motion.has_heading ? 0
                                        : hypot(gap_between(from->at[mission->plane[0]], to->at[mission->plane[0]]),
                                                gap_between(from->at[mission->plane[1]], to->at[mission->plane[1]]));
}

struct box_change top_rates(const struct mission *mission)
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

/* The invariants that hold from the start until this tick at least. */
static uint64_t invariants_lasting(const struct demands *demands, int64_t until)
{
    uint64_t lasting = 0;
    for (int v = 0; v < demands->invariant_count; v++)
        lasting |= (uint64_t)(demands->invariants[v].first == 0 && demands->invariants[v].last >= until) << v;
    return lasting;
}

/* Returns NULL if nothing is in the way for as long as the demand lasts. */
static const struct path_lengths *goal_lengths_find(const struct mission_job *job, const struct demand *demand)
{
    const struct mission *mission = job->mission;
    struct lengths_job lengths = {job, invariants_lasting(&mission->demands, demand_end(demand)), .goal = demand->goal};
    if (!mission->has_plane || !lengths.lasting)
        return NULL;
    lengths.grid = grid_over(mission->plane, &mission->least.limits);
    crypto_generichash_state key;
    map_key_begin(&key, mission->spec->continuous ? "open cells, continuous" : "open cells", mission,
                  &mission->least.limits);
    map_key_add_invariants(&key, mission, lengths.lasting);
    lengths.is_open = map_obtain(job, &key, open_cells_compute, &lengths);
    map_key_add_region(&key, mission, demand->goal);
    return memchr(lengths.is_open, false, (size_t)grid_cell_count(&lengths.grid))
               ? map_obtain(job, &key, lengths_compute, &lengths)
               : NULL;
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
                                goals[from].lengths && goals[to].lengths
                                    ? path_length_from_cells(goals[to].lengths, cells, cell_count)
                                    : 0);
        mission->least.between[from * mission->demands.count + to] =
            (float)ticks_at_rates(mission, &goals[from].box, &goals[to].box, length, &most);
    }
    scratch_release(job->scratch, mark);
}

void goal_bounds_build(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    const struct demands *demands = &mission->demands;
    struct least_ticks *least = &mission->least;
    int64_t end = 1;
    for (int d = 0; d < demands->count; d++)
        end = demand_end(&demands->items[d]) > end ? demand_end(&demands->items[d]) : end;
    least->lasting = invariants_lasting(demands, end);
    least->lasting_until = TICK_NEVER;
    for (int v = 0; v < demands->invariant_count; v++)
        if (least->lasting >> v & 1 && demands->invariants[v].last < least->lasting_until)
            least->lasting_until = demands->invariants[v].last;
    least->limits = mission_limits(mission, least->lasting, SIDE_OUTER);
    least->goals = SCRATCH_ZEROS(job->keep, struct goal_bounds, demands->count);
    least->between = SCRATCH_ARRAY(job->keep, float, demands->count * demands->count);
    for (int d = 0; d < demands->count; d++) {
        struct state_box *box = &least->goals[d].box;
        *box = pieces_bounding_box(mission->frame, mission->progress->regions[demands->items[d].goal].outer);
        for (int i = 0; i < mission->spec->model->state_count; i++)
            box->at[i] = interval_common(interval_widened(box->at[i], 2 * SAMPLE_SLACK * mission->frame->radius[i]),
                                         least->limits.at[i]);
        job->report(job->context, 0.5 + 0.5 * d / demands->count);
        least->goals[d].lengths = goal_lengths_find(job, &demands->items[d]);
    }
    for (int d = 0; d < demands->count; d++)
        between_fill(job, d);
}
