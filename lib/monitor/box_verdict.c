/*
 * One schedule proves a whole sleep safe, if it works from the box round all its ticks and begins at the last of them.
 * The longest such sleep is found by bisection.
 */
#include "lib/monitor/box_verdict.h"

#include "lib/monitor/box_gap.h"
#include "lib/time_to_go/loss.h"

/* The visits that a search may try, for each demand. A sleep is worth less effort than a verdict. */
enum {
    VERDICT_EFFORT = 60,
    SLEEP_EFFORT = 6,
    SPARE_DEMANDS = 2,
};

const struct schedule *box_belief_schedule(struct scratch *scratch, const struct mission *mission,
                                           const struct box_belief *belief, int64_t tick)
{
    return schedule_find(scratch, mission, &belief->box, belief->clocks, tick, tick,
                         VERDICT_EFFORT * (mission->demands.count + SPARE_DEMANDS));
}

enum verdict box_belief_verdict(struct scratch *scratch, const struct mission *mission, struct belief belief,
                                int64_t tick, bool *is_safe)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct box_belief open = box_belief_open(scratch, mission, belief);
    *is_safe = open.is_done || box_belief_schedule(scratch, mission, &open, tick);
    bool is_lost = !*is_safe && loss_find(scratch, mission, &open.box, open.clocks, tick).kind != LOSS_NONE;
    scratch_release(scratch, mark);
    return is_lost ? VERDICT_VIOLATED : *is_safe && open.failure == FAILURE_NONE ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN;
}

/* The clauses whose clocks depend on where in the box the vehicle is. */
static uint64_t clauses_unclear(struct scratch *scratch, const struct mission *mission, const struct box_belief *belief,
                                int64_t tick)
{
    uint64_t clauses = 0;
    for (int d = 0; d < mission->demands.count; d++) {
        const struct demand *demand = &mission->demands.items[d];
        enum membership in_excuse = demand_heeds_excuse(demand, tick)
                                        ? mission_membership(scratch, mission, demand->excuse, &belief->box, SEAM_WIDTH)
                                        : MEMBERSHIP_IN;
        enum membership in_goal = MEMBERSHIP_OUT;
        if (clock_heeds_goal(&belief->clocks[d], demand, tick) &&
            (belief->clocks[d].worst.count > 0 || in_excuse != MEMBERSHIP_IN))
            in_goal = mission_membership(scratch, mission, demand->goal, &belief->box, SEAM_WIDTH);
        /* A call that the goal answers at once changes nothing. */
        bool is_answered = in_goal == MEMBERSHIP_IN && demand->delay == 0;
        clauses |= (uint64_t)(in_goal == MEMBERSHIP_EITHER || (in_excuse == MEMBERSHIP_EITHER && !is_answered))
                   << demand->clause;
        clock_advance(&belief->clocks[d], demand, tick, tick, in_goal, in_excuse);
    }
    return clauses;
}

struct box_sleep box_belief_sleep(struct scratch *scratch, const struct mission *mission, struct belief belief,
                                  int64_t tick, int longest)
{
    const struct model_spec *spec = mission->spec->model;
    struct scratch_mark mark = scratch_mark(scratch);
    struct box_belief ahead = box_belief_open(scratch, mission, belief);
    /* swept[k] holds the vehicle from now until k ticks from now. */
    struct state_box *swept = SCRATCH_ARRAY(scratch, struct state_box, longest);
    struct box_sleep sleep = {1, 0};
    for (swept[0] = ahead.box; sleep.ticks < longest; sleep.ticks++) {
        struct state_box tick_swept = ahead.box, *all = &swept[sleep.ticks];
        struct box_change change = box_predict(scratch, mission, &ahead.box);
        sleep.unclear_clauses = clauses_unclear(scratch, mission, &ahead, tick + sleep.ticks);
        if (sleep.unclear_clauses)
            break;
        box_include(spec, &tick_swept, &ahead.box);
        for (int i = 0; i < spec->state_count && mission->spec->continuous; i++)
            if (change.bulge[i] > 0)
                tick_swept.at[i] =
                    interval_clamped(interval_widened(tick_swept.at[i], change.bulge[i]), mission->bounds.at[i]);
        *all = swept[sleep.ticks - 1];
        box_include(spec, all, &tick_swept);
        /* A prediction drops the histories that have run out, and the sleep must end before there are any. */
        for (uint32_t rest = mission->motion.drifting; rest; rest &= rest - 1)
            all->at[__builtin_ctz(rest)] =
                interval_sum(all[-1].at[__builtin_ctz(rest)], change.of.at[__builtin_ctz(rest)]);
    }
    int effort = SLEEP_EFFORT * (mission->demands.count + SPARE_DEMANDS), proven = 0, unproven = sleep.ticks;
    struct scratch_mark before_search = scratch_mark(scratch);
    for (int ticks = sleep.ticks - 1; ticks > proven; ticks = (proven + unproven) / 2) {
        *(schedule_find(scratch, mission, &swept[ticks], belief.clocks, tick, tick + ticks, effort) ? &proven
                                                                                                    : &unproven) =
            ticks;
        scratch_release(scratch, before_search);
    }
    scratch_release(scratch, mark);
    return unproven < sleep.ticks ? (struct box_sleep){unproven, 0} : sleep;
}
