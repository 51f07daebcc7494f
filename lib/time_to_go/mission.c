/* Chooses a mission's plane, divides its time into phases, builds both bounds, and measures how far apart they are. */
#include "lib/time_to_go/mission.h"

#include <stdlib.h>

#include "lib/time_to_go/least_ticks.h"
#include "lib/time_to_go/schedule.h"
#include "lib/time_to_go/strategy.h"

/* Pieces reach a little past their edges, and a strategy must stay short of those. */
#define LIMIT_INSET (5 * EDGE_MARGIN)

enum {
    MAX_PHASES = 16,
    DOUBT_SAMPLES = 200,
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

static struct phase phase_from(const struct demands *demands, int64_t first)
{
    struct phase phase = {first, TICK_NEVER, .is_final = true};
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count; invariant++) {
        int64_t last = invariant->first > first ? invariant->first - 1 : invariant->last;
        phase.last = last >= first && last < phase.last ? last : phase.last;
    }
    for (int v = 0; v < demands->invariant_count; v++) {
        const struct invariant *invariant = &demands->invariants[v];
        phase.present |= (uint64_t)(invariant->first <= first && invariant->last >= first) << v;
        phase.upcoming |= (uint64_t)(invariant->first == phase.last + 1) << v;
        phase.is_final = phase.is_final && invariant->first <= phase.last + 1;
    }
    return phase;
}

static bool strategies_build(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    int64_t last = mission->progress->standing_clauses ? TICK_NEVER : (int64_t)greater(1, mission->progress->span);
    struct phase phases[MAX_PHASES];
    int count = 0;
    for (int64_t first = 1; first <= last; first = phases[count++].last + 1) {
        if (count == MAX_PHASES)
            return error_set(job->obstacle, "its always-clauses begin and end at more than %d times", MAX_PHASES);
        phases[count] = phase_from(&mission->demands, first);
    }
    mission->strategies = SCRATCH_ZEROS(job->keep, struct strategy, count * MAX_PHASE_STRATEGIES);
    for (int p = 0; p < count; p++)
        if (!phase_add_strategies(job, phases[p]))
            return false;
    for (int d = 0; d < mission->demands.count; d++) {
        bool has_target = false;
        for (const struct strategy *strategy = mission->strategies;
             strategy < mission->strategies + mission->strategy_count; strategy++)
            for (int t = 0; t < strategy->target_count; t++)
                has_target = has_target || strategy->targets[t].demand == d;
        if (!has_target)
            return error_set(job->obstacle,
                             "the vehicle has no room to stop in `%.200s` or to pass through it, on any heading",
                             formula_label(mission->progress->regions[mission->demands.items[d].goal].formula));
    }
    return true;
}

/* A state that drifts runs out in the end, and a cycle of visits proves nothing about it. */
static bool drift_is_bounded(const struct mission_job *job)
{
    const struct mission *mission = job->mission;
    uint32_t endless = mission->progress->standing_clauses & ~mission->progress->endless_goals ? UINT32_MAX : 0;
    for (const struct demand *demand = mission->demands.items; demand < mission->demands.items + mission->demands.count;
         demand++)
        endless |= demand_repeats(demand) ? formula_variables(mission->progress->regions[demand->goal].formula) : 0;
    for (uint32_t rest = endless & mission->motion.drifting; rest; rest &= rest - 1)
        if (interval_magnitude(mission->motion.least_drift[__builtin_ctz(rest)]) > 0)
            return error_set(job->obstacle, "%s cannot be held steady, and the task has no end or tests it repeatedly",
                             mission->spec->model->states[__builtin_ctz(rest)].name);
    return true;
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

struct state_box mission_draw_resting_state(const struct mission *mission, struct random *random)
{
    const struct motion *motion = &mission->motion;
    struct state_box box = mission->strategies[0].limits;
    for (int i = 0; i < motion->spec->state_count; i++) {
        double value = motion->drifting >> i & 1 ? motion->least_drift[i].low < 0 ? box.at[i].high : box.at[i].low
                                                 : random_real(random, box.at[i].low, box.at[i].high);
        box.at[i] = interval_of(model_is_signal(motion->spec, i) ? round(value) : value);
    }
    const struct axis *axes[MAX_STATES + 2];
    for (int a = 0, count = motion_list_axes(motion, axes); a < count; a++)
        if (axes[a]->velocity >= 0)
            box.at[axes[a]->velocity] =
                interval_clamped(interval_of(axes[a]->still), mission->bounds.at[axes[a]->velocity]);
    return box;
}

static int numbers_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static int doubt_measure(const struct mission_job *job)
{
    const struct mission *mission = job->mission;
    struct random random = {1};
    double gaps[DOUBT_SAMPLES];
    size_t count = 0;
    for (int n = 0; n < DOUBT_SAMPLES && mission->demands.count > 0; n++) {
        int d = n % mission->demands.count;
        struct state_box box = mission_draw_resting_state(mission, &random);
        double least[MAX_REGIONS], most = schedule_ticks_to_goal(job->scratch, mission, &box, 0, d);
        if (mission->demands.items[d].width == TICK_NEVER || !isfinite(most))
            continue;
        least_ticks_from_box(job->scratch, mission, &box, 0, UINT64_C(1) << d, 0, least);
        gaps[count++] = greater(0, most - least[d]);
    }
    qsort(gaps, count, sizeof *gaps, numbers_compare);
    return count ? (int)clamp(gaps[count / 2], 1, MAX_HORIZON) : 0;
}

bool mission_build(const struct mission_job *job)
{
    struct mission *mission = job->mission;
    mission->bounds = box_of_bounds(mission->spec->model);
    plane_choose(mission);
    if (!drift_is_bounded(job) || !strategies_build(job))
        return false;
    quiet_signals_find(job);
    least_ticks_build(job);
    mission->doubt_ticks = doubt_measure(job);
    return true;
}
