/*
 * Each clause's automaton is run on the readings. Where a missing reading leaves a region in doubt, the state counts as
 * inside it. The automata are monotone, so a missing reading never causes a breach.
 */
#include "lib/explain/first_breach.h"

#include "lib/monitor/task_internal.h"

struct breach_search breach_search_start(const struct task *task)
{
    struct breach_search search = {.task = task, .breach.tick = -1};
    for (int c = 0; c < task->progress.clause_count; c++)
        search.stages[c] = task->progress.clauses[c].start;
    return search;
}

void breach_search_add(struct breach_search *search, const double *state)
{
    const struct progress *progress = &search->task->progress;
    const struct model_spec *model = search->task->spec->model;
    struct interval box[MAX_VARIABLES] = {0};
    for (int i = 0; i < model->state_count; i++)
        box[i] = isnan(state[i]) ? (struct interval){model->states[i].low, model->states[i].high}
                                 : (struct interval){state[i], state[i]};
    for (int c = 0; c < progress->clause_count && search->breach.tick < 0; c++) {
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
