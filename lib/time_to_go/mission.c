/* Gives each state of a mission its role, and then has both bounds built. */
#include "lib/time_to_go/mission.h"

#include "lib/time_to_go/doubt_band.h"
#include "lib/time_to_go/goal_bounds.h"
#include "lib/time_to_go/phases.h"

/* Pieces reach a little past their edges, and a strategy must stay short of those. */
#define LIMIT_INSET (5 * EDGE_MARGIN)

enum {
    DRIFT_LOOK_AHEAD = 100 /* ticks */
};

struct state_box mission_limits(const struct mission *mission, uint64_t invariants, enum side side)
{
    struct state_box limits = mission->bounds;
    for (; invariants; invariants &= invariants - 1) {
        const struct region *region =
            &mission->progress->regions[mission->demands.invariants[__builtin_ctzll(invariants)].region];
        struct state_box own = pieces_bounding_box(mission->frame, side == SIDE_INNER ? region->inner : region->outer);
        for (int i = 0; i < mission->spec->model->state_count; i++) {
            double margin = (side == SIDE_OUTER ? SAMPLE_SLACK : -LIMIT_INSET) * mission->frame->radius[i];
            struct interval bounds = interval_widened(mission->bounds.at[i], -ROUNDING * mission->frame->radius[i]);
            if (mission->spec->model->wraps[i])
                continue;
            limits.at[i].low =
                own.at[i].low > bounds.low ? greater(limits.at[i].low, own.at[i].low - margin) : limits.at[i].low;
            limits.at[i].high =
                own.at[i].high < bounds.high ? lesser(limits.at[i].high, own.at[i].high + margin) : limits.at[i].high;
        }
    }
    return limits;
}

/* Counts, for each state, the slanted faces that involve it, and for an obstacle also the pieces that differ in it. */
static void shapes_count(const struct mission *mission, int region, bool is_obstacle, int *counts)
{
    struct set pieces = mission->progress->regions[region].inner;
    for (int i = 0; i < mission->spec->model->state_count; i++) {
        int a = mission->frame->axis[i];
        for (int p = 0; p < pieces.count; p++) {
            const struct shape *piece = pieces.parts[p];
            for (int r = 0; r < piece->count; r++)
                counts[i] += shape_row(piece, r)[a] != 0;
            counts[i] += is_obstacle && fabs(shape_low(piece)[a] - shape_low(pieces.parts[0])[a]) +
                                                fabs(shape_high(piece)[a] - shape_high(pieces.parts[0])[a]) >
                                            TOLERANCE;
        }
    }
}

/* Axes need a plane only if some region is more than a range on each. They take the two that shape regions most. */
static void plane_choose(struct mission *mission)
{
    const struct motion *motion = &mission->motion;
    mission->has_plane = motion->has_heading;
    memcpy(mission->plane, motion->heading.position, sizeof mission->plane);
    if (motion->has_heading || motion->axis_count < 2)
        return;
    int counts[MAX_STATES] = {0};
    for (int v = 0; v < mission->demands.invariant_count; v++)
        shapes_count(mission, mission->demands.invariants[v].region, true, counts);
    for (int d = 0; d < mission->demands.count; d++)
        shapes_count(mission, mission->demands.items[d].goal, false, counts);
    for (int k = 0; k < 2; k++) {
        int best = -1;
        for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++)
            if ((k == 0 || axis->position != mission->plane[0]) && (best < 0 || counts[axis->position] > counts[best]))
                best = axis->position;
        mission->plane[k] = best;
    }
    mission->has_plane = counts[mission->plane[0]] > 0;
}

/* A state that drifts runs out in the end, so a task with no end can only be kept for a while. */
static int look_ahead_choose(const struct mission *mission)
{
    bool drifts = false;
    for (uint32_t rest = mission->motion.drifting; rest; rest &= rest - 1)
        drifts = drifts || interval_magnitude(mission->motion.least_drift[__builtin_ctz(rest)]) > 0;
    return drifts && mission->progress->standing_clauses & ~mission->progress->endless_goals ? DRIFT_LOOK_AHEAD : 0;
}

static int excuses_count(const struct mission_job *job, const struct state_box *box)
{
    const struct demands *demands = &job->mission->demands;
    int count = 0;
    for (const struct demand *demand = demands->items; demand < demands->items + demands->count; demand++) {
        enum membership membership = demand->excuse < 0
                                         ? MEMBERSHIP_OUT
                                         : mission_membership(job->scratch, job->mission, demand->excuse, box, 0);
        count += membership == MEMBERSHIP_IN ? 2 : membership == MEMBERSHIP_EITHER;
    }
    return count;
}

static void quiet_signals_find(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    for (int d = 0; d < mission->demands.count; d++)
        if (mission->demands.items[d].excuse >= 0)
            mission->trigger_signals |=
                mission->spec->model->signals &
                formula_variables(mission->progress->regions[mission->demands.items[d].excuse].formula);
    struct state_box box = mission->bounds;
    for (uint32_t rest = mission->trigger_signals; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest), most = -1;
        for (int value = (int)mission->bounds.at[i].low; value <= (int)mission->bounds.at[i].high; value++) {
            box.at[i] = interval_of(value);
            int count = excuses_count(job, &box);
            mission->quiet_signals[i] = count > most ? value : mission->quiet_signals[i];
            most = count > most ? count : most;
        }
        box.at[i] = interval_of(mission->quiet_signals[i]);
    }
}

bool mission_build(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    mission->bounds = box_of_bounds(mission->spec->model);
    plane_choose(mission);
    mission->sides = mission->spec->model->signals;
    for (int a = 0; a < mission->motion.axis_count; a++)
        mission->sides |= (uint32_t)!mission_plane_has(mission, mission->motion.axes[a].position)
                          << mission->motion.axes[a].position;
    demands_add_entries(&mission->demands);
    mission->look_ahead = look_ahead_choose(mission);
    if (!phases_add_strategies(job))
        return false;
    quiet_signals_find(job);
    goal_bounds_build(job);
    mission->doubt_ticks = doubt_band_measure(job->scratch, mission);
    return true;
}
