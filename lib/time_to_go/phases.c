/*
 * A phase that ends as an invariant begins has two sets of strategies. One keeps to that invariant already, and so
 * needs no stop between the phases. The other does not, and so can reach goals that the invariant will rule out.
 */
#include "lib/time_to_go/phases.h"

#include "lib/time_to_go/strategy.h"

enum {
    MAX_PHASES = 16
};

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

static bool phase_add_both(const struct mission_job *job, struct phase phase)
{
    const struct demands *demands = &job->mission->demands;
    bool has_strategy = phase_add_strategies(job, phase);
    struct phase until_entry = {phase.first, phase.last, phase.present, .is_final = false};
    for (int d = 0; d < demands->count; d++)
        until_entry.entries |= (uint64_t)(demands->items[d].is_entry && demands->items[d].delay == phase.last + 1) << d;
    return (until_entry.entries && phase_add_strategies(job, until_entry)) || has_strategy;
}

bool phases_add_strategies(const struct mission_job *job)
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
    mission->strategies = SCRATCH_ARRAY(job->keep, struct strategy, count * 2 * MAX_PHASE_STRATEGIES);
    for (int p = 0; p < count; p++)
        if (!phase_add_both(job, phases[p]))
            return false;
    for (int d = 0; d < mission->demands.count; d++) {
        bool has_target = mission->demands.items[d].is_entry;
        for (const struct strategy *strategy = mission->strategies;
             strategy < mission->strategies + mission->strategy_count; strategy++)
            for (int t = 0; t < strategy->target_count; t++)
                has_target = has_target || strategy->targets[t].demand == d;
        if (!has_target)
            return error_set(
                job->obstacle,
                "the vehicle has no room to stop in `%.200s`, or no way to stay in it or to meet it on every heading",
                formula_label(mission->progress->regions[mission->demands.items[d].goal].formula));
    }
    return true;
}
