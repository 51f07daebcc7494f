#include "lib/time_to_go/responses.h"

/* Holds every state that the vehicle can be in from now on, if it visits these demands. */
static struct state_box schedule_reach(const struct schedule_search *search, uint64_t open, const struct demand *demand)
{
    const struct strategy *strategy = search->schedule.strategy;
    const struct departure *departure = &search->schedule.departure;
    const struct motion *motion = &strategy->motion;
    struct state_box reach = departure->swept;
    /* The signals of the box are those of ticks up to `now`. */
    for (uint32_t rest = motion->spec->signals; rest; rest &= rest - 1)
        if (search->now == search->earliest || search->now < (double)demand->first)
            reach.at[__builtin_ctz(rest)] = departure->rest.at[__builtin_ctz(rest)];
    bool travels = departure->is_moving;
    for (const struct target *target = strategy->targets; target < strategy->targets + strategy->target_count;
         target++) {
        travels = travels || (open >> target->demand & 1 && target->goal != TARGET_ANYWHERE);
        for (int i = 0; i < motion->spec->state_count && open >> target->demand & 1; i++) {
            bool is_side = search->mission->sides >> i & 1;
            if (!mission_plane_has(search->mission, i))
                reach.at[i] = is_side ? interval_hull(reach.at[i], interval_clamped(reach.at[i], target->box.at[i]))
                                      : interval_hull(reach.at[i], strategy->limits.at[i]);
        }
    }
    for (int i = 0; i < motion->spec->state_count && travels; i++)
        if (mission_plane_has(search->mission, i) || (motion->has_heading && motion->heading.states >> i & 1))
            reach.at[i] = strategy->present_limits.at[i];
    drift_apply(search, search->earliest, mission_drift_end(search->mission, search->now, (double)demand->last),
                &reach);
    return reach;
}

void responses_assume(const struct schedule_search *search, struct owed *owed)
{
    const struct demands *demands = &search->mission->demands;
    uint64_t assumed = 0, before;
    do {
        before = assumed;
        for (int d = 0; d < demands->count; d++) {
            const struct demand *demand = &demands->items[d];
            if (demand->excuse < 0 || assumed >> d & 1 || (double)demand->last <= search->earliest)
                continue;
            struct state_box reach = schedule_reach(search, demands_open(search, owed), demand);
            if (mission_membership(search->scratch, search->mission, demand->excuse, &reach, 0) == MEMBERSHIP_IN)
                continue;
            double next = greater(search->earliest + 1, (double)demand->first) + (double)demand->delay;
            owed[d] = (struct owed){owed_is_open(owed[d]) ? lesser(owed[d].next, next) : next,
                                    (double)(demand->last + demand->delay)};
            assumed |= UINT64_C(1) << d;
        }
    } while (assumed != before);
}
