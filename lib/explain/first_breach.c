/*
 * Each clause's automaton, or a mission's clocks, are run on the readings. Where a missing reading leaves a region in
 * doubt, the state counts as inside it. The automata are monotone, so a missing reading never causes a breach.
 */
#include "lib/explain/first_breach.h"

#include "lib/monitor/task_internal.h"

struct breach_search breach_search_start(const struct task *task)
{
    struct breach_search search = {.task = task, .breach.tick = -1};
    for (int c = 0; c < task->progress.clause_count; c++)
        search.stages[c] = task->progress.clauses[c].start;
    for (int d = 0; task->mission && d < task->mission->demands.count; d++)
        search.clocks[d] = clock_start(&task->mission->demands.items[d]);
    return search;
}

/* Returns the first clause that this tick breaks, or MAX_CLAUSES. */
static int clocks_add(struct breach_search *search, const struct interval *box)
{
    const struct demands *demands = &search->task->mission->demands;
    const struct region *regions = search->task->progress.regions;
    int64_t tick = search->ticks;
    int broken = MAX_CLAUSES;
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count; invariant++)
        if (invariant->clause < broken && tick >= invariant->first && tick <= invariant->last &&
            region_membership(&regions[invariant->region], box) == MEMBERSHIP_OUT)
            broken = invariant->clause;
    for (int d = 0; d < demands->count; d++) {
        const struct demand *demand = &demands->items[d];
        enum membership in_goal = clock_heeds_goal(&search->clocks[d], demand, tick)
                                      ? region_membership(&regions[demand->goal], box)
                                      : MEMBERSHIP_OUT;
        enum membership in_excuse =
            demand_heeds_excuse(demand, tick) ? region_membership(&regions[demand->excuse], box) : MEMBERSHIP_IN;
        if (clock_advance(&search->clocks[d], demand, tick, tick, in_goal, in_excuse) == FAILURE_CERTAIN &&
            demand->clause < broken)
            broken = demand->clause;
    }
    return broken;
}

void breach_search_add(struct breach_search *search, const double *state)
{
    const struct progress *progress = &search->task->progress;
    const struct model_spec *model = search->task->spec->model;
    struct interval box[MAX_VARIABLES] = {0};
    for (int i = 0; i < model->state_count; i++)
        box[i] = isnan(state[i]) ? (struct interval){model->states[i].low, model->states[i].high}
                                 : (struct interval){state[i], state[i]};
    int broken = search->task->mission && search->breach.tick < 0 ? clocks_add(search, box) : MAX_CLAUSES;
    if (broken < MAX_CLAUSES)
        search->breach = (struct breach){search->ticks, broken};
    for (int c = 0; c < progress->clause_count && search->breach.tick < 0 && !search->task->mission; c++) {
        uint64_t inside = 0;
        for (uint64_t rest = progress->clause_regions[c]; rest && search->stages[c] != STAGE_DONE; rest &= rest - 1)
            if (region_membership(&progress->regions[__builtin_ctzll(rest)], box) != MEMBERSHIP_OUT)
                inside |= rest & -rest;
        search->stages[c] = automaton_follow(&progress->clauses[c], search->stages[c], inside);
        if (search->stages[c] == STAGE_FAILED)
            search->breach = (struct breach){search->ticks, c};
    }
    search->ticks++;
}
