/*
 * The box of all reachable states is followed while its speeds still grow. From then on each state, and the length of
 * the path, grows at a fixed top rate. A goal needs every state to be in its range, and the path to be as long as the
 * shortest one round the obstacles.
 */
#include "lib/time_to_go/least_ticks.h"

#include "lib/time_to_go/goal_bounds.h"

/* The share of its range by which a velocity is widened, to see whether it has stopped growing. */
#define SETTLED_SHARE 0.005

enum {
    MOST_TICKS_FOLLOWED = 4096,
    FEWEST_TICKS_FOLLOWED = 4, /* a power of two */
    WORK_PER_STATE = 30,
};

/* Whether no velocity can grow any more, and no course is still out of reach. Sets `most` to the rates that then hold.
 */
static bool speeds_have_settled(const struct mission *mission, const struct state_box *box, struct box_change *most)
{
    const struct state_box *limits = &mission->least.limits;
    struct state_box wide = *limits;
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (!motion_carries(&mission->motion, i))
            wide.at[i] = interval_clamped(interval_widened(box->at[i], SETTLED_SHARE * interval_width(limits->at[i])),
                                          limits->at[i]);
    struct state_box next = wide;
    if (box_step(&mission->motion, limits, &next, most) >= 0)
        return false;
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (!interval_is_within(next.at[i], wide.at[i]) ||
            (mission->spec->model->wraps[i] && !interval_is_within(box->at[i], wide.at[i])))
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
        bool limits = value > interval_middle(mission->least.limits.at[state])
                          ? own.high < mission->bounds.at[state].high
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
        struct breach_ahead breach = {
            tick, 0,
            box_step(&mission->motion, is_limited ? &mission->least.limits : &mission->bounds, &reach, &change)};
        if (breach.state < 0)
            breach.clauses = invariants_broken(scratch, mission, &reach, tick);
        else if (is_limited)
            breach.clauses =
                least_ticks_limiting_clauses(mission, breach.state, interval_middle(before.at[breach.state]));
        if (breach.state >= 0 || breach.clauses)
            return tick <= watch_until ? breach : (struct breach_ahead){-1, 0, -1};
        travel += change_travel(mission, &change);
        for (uint64_t rest = demands; rest; rest &= rest - 1) {
            int d = __builtin_ctzll(rest);
            if (travel * (1 + TOLERANCE) >= lengths[d] &&
                mission_membership(scratch, mission, mission->demands.items[d].goal, &reach, 2 * SAMPLE_SLACK) !=
                    MEMBERSHIP_OUT) {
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
