/*
 * A gap is predicted tick by tick, and the rest of a long one in one go, by a box that grows at the model's top speeds.
 * A sample at its end narrows each tick to the states from which it is in reach.
 */
#include "lib/monitor/box_gap.h"

enum {
    MOST_UNSAFE_TICKS = 2000, /* that are predicted one by one */
    WORK_PER_STATE = 40,
    TICK_PARTS = 8, /* in which the way between two ticks is tested */
};

struct box_change box_predict(struct scratch *scratch, const struct mission *mission, struct state_box *box)
{
    struct box_change change;
    scratch_spend(scratch, (uint64_t)WORK_PER_STATE * mission->spec->model->state_count);
    if (box_step(&mission->motion, &mission->bounds, box, &change) >= 0)
        *box = mission->bounds;
    return change;
}

/* Holds all states that are within these ticks of the box, at top speed. */
static struct state_box box_within_ticks(const struct mission *mission, struct state_box box, int64_t ticks)
{
    const struct model_spec *spec = mission->spec->model;
    for (int i = 0; i < spec->state_count; i++) {
        box.at[i] = interval_widened(box.at[i], (double)ticks * mission->motion.model->speed[i]);
        if (!spec->wraps[i])
            box.at[i] = interval_clamped(box.at[i], mission->bounds.at[i]);
        else if (interval_width(box.at[i]) >= interval_width(mission->bounds.at[i]))
            box.at[i] = mission->bounds.at[i];
    }
    return box;
}

/* One tick's way, from any state of one box to any of the next. */
struct tick_way {
    const struct state_box *from, *to;
    const double *bulge;
};

/* Holds the states at this share of the tick. A signal, or a state that no sure rate carries, may be at either end. */
static struct state_box way_at(const struct mission *mission, const struct tick_way *way, double share)
{
    const struct model_spec *spec = mission->spec->model;
    struct state_box box = *way->from;
    box_include(spec, &box, way->to);
    for (int i = 0; i < spec->state_count; i++) {
        if (motion_carries(&mission->motion, i) && !(mission->motion.drifting >> i & 1)) {
            struct interval line =
                interval_sum(interval_times(way->from->at[i], 1 - share), interval_times(way->to->at[i], share));
            box.at[i] = interval_clamped(interval_widened(line, 4 * share * (1 - share) * way->bulge[i]),
                                         mission->bounds.at[i]);
        }
    }
    return box;
}

/* Holds the states between two of the TICK_PARTS + 1 points of the way. */
static struct state_box way_between(const struct mission *mission, const struct tick_way *way, int first, int last)
{
    struct state_box area = way_at(mission, way, (double)first / TICK_PARTS);
    for (int part = first + 1; part <= last; part++) {
        struct state_box at = way_at(mission, way, (double)part / TICK_PARTS);
        box_include(mission->spec->model, &area, &at);
    }
    /* The bulge of a part falls with the square of its length. */
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (way->bulge[i] > 0)
            area.at[i] = interval_clamped(interval_widened(area.at[i], way->bulge[i] / (TICK_PARTS * TICK_PARTS)),
                                          mission->bounds.at[i]);
    return area;
}

static enum failure way_failure(struct scratch *scratch, const struct mission *mission, int region,
                                const struct tick_way *way, int first, int last)
{
    struct state_box area = way_between(mission, way, first, last);
    if (mission_membership(scratch, mission, region, &area, SAMPLE_SLACK) == MEMBERSHIP_IN)
        return FAILURE_NONE;
    struct state_box from = way_at(mission, way, (double)first / TICK_PARTS),
                     to = way_at(mission, way, (double)last / TICK_PARTS);
    if (region_separates(scratch, mission->frame, &mission->progress->regions[region], &from, &to, &area))
        return FAILURE_CERTAIN;
    if (last - first == 1)
        return FAILURE_POSSIBLE;
    enum failure early = way_failure(scratch, mission, region, way, first, (first + last) / 2);
    enum failure late = way_failure(scratch, mission, region, way, (first + last) / 2, last);
    return early > late ? early : late;
}

/* Holds the invariants of a continuous task between `tick` and the one before. */
static void way_check(struct scratch *scratch, const struct mission *mission, struct box_belief *belief,
                      const struct tick_way *way, int64_t tick)
{
    const struct demands *demands = &mission->demands;
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count; invariant++)
        if (invariant->first < tick && invariant->last >= tick)
            box_belief_fail(belief, way_failure(scratch, mission, invariant->region, way, 0, TICK_PARTS),
                            invariant->region);
}

/* `seen` is the sample at the gap's end, or NULL. */
static void gap_predict(struct scratch *scratch, const struct mission *mission, struct box_belief *belief,
                        int64_t start, struct gap gap, const struct state_box *seen)
{
    struct state_box narrowed = belief->box;
    for (int64_t tick = 1; tick <= gap.ticks; tick++) {
        bool is_safe = tick < gap.safe_ticks;
        bool is_rest = tick < gap.ticks && (gap.start == GAP_FROM_OUTSIDE || tick > gap.safe_ticks + MOST_UNSAFE_TICKS);
        int64_t last = is_rest ? gap.ticks - 1 : tick;
        struct state_box before = narrowed;
        struct box_change change = {0};
        if (is_rest)
            belief->box = box_within_ticks(mission, belief->box, last - tick + 1);
        else if (tick > 1 || gap.start == GAP_FROM_BELIEF)
            change = box_predict(scratch, mission, &belief->box);
        narrowed = belief->box;
        if (seen && (!is_safe || tick + 1 == gap.safe_ticks)) {
            struct state_box in_reach = box_within_ticks(mission, *seen, gap.ticks - tick);
            box_cut(mission->spec->model, &narrowed, &in_reach);
        }
        if (mission->spec->continuous && !is_safe && !is_rest)
            way_check(scratch, mission, belief, &(struct tick_way){&before, &narrowed, change.bulge}, start + tick);
        if (tick < gap.ticks)
            box_belief_advance(scratch, mission, belief,
                               &(struct whereabouts){start + tick, start + last,
                                                     gap.start == GAP_FROM_OUTSIDE ? NULL : &narrowed, NULL, is_safe});
        tick = last;
    }
}

struct belief box_gap_cross(struct scratch *scratch, const struct mission *mission, struct box_belief belief,
                            int64_t tick, struct gap gap)
{
    if (gap.start != GAP_FROM_BELIEF) {
        belief.box = mission->bounds;
        gap.safe_ticks = 0;
    }
    struct box_belief narrowed = belief;
    if (gap.sample && !gap.sample->is_outside) {
        /* A sample that the prediction misses may be a glitch, and must then have narrowed nothing. */
        struct state_box seen = box_of_axes(mission->frame, gap.sample->low, gap.sample->high);
        narrowed.clocks = scratch_copy(scratch, belief.clocks, mission_clocks_size(mission));
        gap_predict(scratch, mission, &narrowed, tick, gap, &seen);
        if (box_cut(mission->spec->model, &seen, &narrowed.box))
            return box_belief_close(scratch, mission, &narrowed);
    }
    gap_predict(scratch, mission, &belief, tick, gap, NULL);
    return box_belief_close(scratch, mission, &belief);
}

struct belief box_jump_check(struct scratch *scratch, const struct mission *mission, struct belief last,
                             int64_t last_tick, struct belief restarted, int64_t tick)
{
    struct box_belief belief = box_belief_open(scratch, mission, restarted);
    struct state_box from = box_of_shape(mission->frame, last.pairs[0].shape), way = from;
    box_include(mission->spec->model, &way, &belief.box);
    const struct demands *demands = &mission->demands;
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count; invariant++) {
        if (invariant->first >= tick || invariant->last <= last_tick ||
            mission_membership(scratch, mission, invariant->region, &way, SAMPLE_SLACK) == MEMBERSHIP_IN)
            continue;
        bool has_no_way = invariant->first <= last_tick && invariant->last >= tick &&
                          region_separates(scratch, mission->frame, &mission->progress->regions[invariant->region],
                                           &from, &belief.box, &mission->bounds);
        box_belief_fail(&belief, has_no_way ? FAILURE_CERTAIN : FAILURE_POSSIBLE, invariant->region);
    }
    return box_belief_close(scratch, mission, &belief);
}
