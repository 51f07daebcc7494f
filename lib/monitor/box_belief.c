#include "lib/monitor/box_belief.h"

struct box_belief box_belief_start(struct scratch *scratch, const struct mission *mission)
{
    struct box_belief belief = {mission->bounds, scratch_take(scratch, mission_clocks_size(mission)), .is_done = false};
    for (int d = 0; d < mission->demands.count; d++)
        belief.clocks[d] = clock_start(&mission->demands.items[d]);
    return belief;
}

struct box_belief box_belief_open(struct scratch *scratch, const struct mission *mission, struct belief belief)
{
    const struct belief_pair *last = &belief.pairs[belief.count - 1];
    return (struct box_belief){box_of_shape(mission->frame, last->shape),
                               scratch_copy(scratch, belief.clocks, mission_clocks_size(mission)),
                               last->stage != STAGE_FAILED ? FAILURE_NONE
                               : belief.count > 1          ? FAILURE_POSSIBLE
                                                           : FAILURE_CERTAIN,
                               last->missed_region, belief.pairs[0].stage == STAGE_DONE};
}

struct belief box_belief_close(struct scratch *scratch, const struct mission *mission, const struct box_belief *belief)
{
    const struct frame *frame = mission->frame;
    double low[MAX_DIM] = {0}, high[MAX_DIM] = {0};
    for (int i = 0; i < frame->spec->state_count; i++) {
        low[frame->axis[i]] = frame_scale(frame, i, belief->box.at[i].low);
        high[frame->axis[i]] = frame_scale(frame, i, belief->box.at[i].high);
    }
    struct belief closed = {.clocks = belief->clocks};
    struct belief_pair pair = {shape_box(scratch, frame->dim, false, low, high),
                               .missed_region = (uint8_t)belief->missed_region};
    pair.stage = pair.earlier_stage = belief->is_done ? STAGE_DONE : STAGE_OPEN;
    if (belief->failure != FAILURE_CERTAIN)
        belief_add(scratch, &closed, pair);
    pair.stage = pair.earlier_stage = STAGE_FAILED;
    if (belief->failure != FAILURE_NONE)
        belief_add(scratch, &closed, pair);
    return closed;
}

struct belief box_belief_refine(struct scratch *scratch, const struct mission *mission, struct belief predicted,
                                const struct scaled_sample *sample)
{
    struct box_belief belief = box_belief_open(scratch, mission, predicted);
    struct state_box seen = box_of_axes(mission->frame, sample->low, sample->high);
    return box_cut(mission->spec->model, &belief.box, &seen) ? box_belief_close(scratch, mission, &belief)
                                                             : (struct belief){0};
}

struct belief box_belief_restart(struct scratch *scratch, const struct mission *mission, struct belief predicted,
                                 const struct scaled_sample *sample)
{
    struct box_belief belief = box_belief_open(scratch, mission, predicted);
    belief.box = box_of_axes(mission->frame, sample->low, sample->high);
    return box_belief_close(scratch, mission, &belief);
}

struct belief box_beliefs_unite(struct scratch *scratch, const struct mission *mission, struct belief first,
                                struct belief second)
{
    struct box_belief both = box_belief_open(scratch, mission, first),
                      other = box_belief_open(scratch, mission, second);
    if (both.failure == FAILURE_CERTAIN) {
        struct box_belief failed = both;
        both = other;
        other = failed;
    }
    box_include(mission->spec->model, &both.box, &other.box);
    for (int d = 0; d < mission->demands.count && other.failure != FAILURE_CERTAIN; d++)
        clock_include(&both.clocks[d], &other.clocks[d]);
    both.is_done = both.is_done && (other.is_done || other.failure == FAILURE_CERTAIN);
    box_belief_fail(&both, other.failure ? FAILURE_POSSIBLE : FAILURE_NONE, other.missed_region);
    return box_belief_close(scratch, mission, &both);
}

/* The pieces only approximate a curved edge and ignore some edge rules, so a sample is also put to the formula itself.
 */
static enum membership whereabouts_membership(struct scratch *scratch, const struct mission *mission, int number,
                                              const struct whereabouts *whereabouts)
{
    const struct region *region = &mission->progress->regions[number];
    if (!whereabouts->box)
        return whereabouts->sample ? region_membership(region, whereabouts->sample) : MEMBERSHIP_EITHER;
    enum membership membership =
        mission_membership(scratch, mission, number, whereabouts->box, whereabouts->sample ? SAMPLE_SLACK : SEAM_WIDTH);
    if (!whereabouts->sample || membership == MEMBERSHIP_OUT ||
        (membership == MEMBERSHIP_IN && !region->negated && !region->needs_membership))
        return membership;
    enum membership by_formula = region_membership(region, whereabouts->sample);
    return by_formula == MEMBERSHIP_EITHER ? membership : by_formula;
}

void box_belief_advance(struct scratch *scratch, const struct mission *mission, struct box_belief *belief,
                        const struct whereabouts *whereabouts)
{
    const struct demands *demands = &mission->demands;
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count && !whereabouts->is_safe; invariant++) {
        if (invariant->first > whereabouts->last || invariant->last < whereabouts->first)
            continue;
        enum membership membership = whereabouts_membership(scratch, mission, invariant->region, whereabouts);
        box_belief_fail(belief,
                        membership == MEMBERSHIP_IN    ? FAILURE_NONE
                        : membership == MEMBERSHIP_OUT ? FAILURE_CERTAIN
                                                       : FAILURE_POSSIBLE,
                        invariant->region);
    }
    for (int d = 0; d < demands->count; d++) {
        const struct demand *demand = &demands->items[d];
        bool is_one_tick = whereabouts->first == whereabouts->last;
        enum membership in_excuse = MEMBERSHIP_IN, in_goal = MEMBERSHIP_OUT;
        if (demand->excuse >= 0 && (!is_one_tick || demand_heeds_excuse(demand, whereabouts->first)))
            in_excuse = whereabouts_membership(scratch, mission, demand->excuse, whereabouts);
        if (!is_one_tick || clock_heeds_goal(&belief->clocks[d], demand, whereabouts->first))
            in_goal = whereabouts_membership(scratch, mission, demand->goal, whereabouts);
        box_belief_fail(
            belief,
            clock_advance(&belief->clocks[d], demand, whereabouts->first, whereabouts->last, in_goal, in_excuse),
            demand->goal);
    }
    belief->is_done = !clocks_open_clauses(mission, belief->clocks, whereabouts->last);
}

struct belief box_belief_update(struct scratch *scratch, const struct mission *mission, struct belief refined,
                                int64_t tick, const struct scaled_sample *sample, bool is_outside)
{
    struct box_belief belief = box_belief_open(scratch, mission, refined);
    if (is_outside)
        belief.box = sample ? box_of_axes(mission->frame, sample->low, sample->high) : mission->bounds;
    box_belief_advance(
        scratch, mission, &belief,
        &(struct whereabouts){tick, tick, is_outside ? NULL : &belief.box, sample ? sample->states : NULL, false});
    return box_belief_close(scratch, mission, &belief);
}

uint64_t clocks_open_clauses(const struct mission *mission, const struct clock *clocks, int64_t tick)
{
    const struct demands *demands = &mission->demands;
    uint64_t clauses = 0;
    for (int v = 0; v < demands->invariant_count; v++)
        clauses |= (uint64_t)(demands->invariants[v].last > tick) << demands->invariants[v].clause;
    for (int d = 0; d < demands->count; d++)
        clauses |= (uint64_t)!windows_are_met(&clocks[d].worst, &demands->items[d], tick) << demands->items[d].clause;
    return clauses;
}

uint64_t clocks_owing_clauses(const struct mission *mission, const struct clock *clocks, int64_t tick)
{
    uint64_t clauses = 0;
    for (int d = 0; d < mission->demands.count; d++) {
        const struct demand *demand = &mission->demands.items[d];
        const struct owed_windows *worst = &clocks[d].worst;
        bool owes = demand_repeats(demand) && worst->count > 0 && worst->runs[0].first <= tick + demand->delay;
        clauses |= (uint64_t)owes << demand->clause;
    }
    return clauses & mission->progress->standing_clauses;
}
