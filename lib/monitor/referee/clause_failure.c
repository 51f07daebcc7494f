/*
 * The set is found greedily: each missing (tick, region) is added in turn, and taken out again if the run then
 * succeeds.
 */
#include "lib/monitor/referee/clause_failure.h"

bool clause_run_succeeds(struct scratch *scratch, const struct clause_run *run, const uint64_t *regions)
{
    int stage = run->stage;
    for (int k = 1; k <= run->last && stage > STAGE_DONE; k++)
        stage = automaton_follow(run->automaton, stage, regions[k]);
    scratch->work += (uint64_t)6 * run->last;
    if (stage <= STAGE_DONE)
        return stage == STAGE_DONE;
    *run->was_cut_short = *run->was_cut_short || run->must_finish;
    return !run->must_finish;
}

void clause_run_saturate(struct scratch *scratch, const struct clause_run *run, uint64_t clause_regions,
                         uint64_t *regions)
{
    /* The regions of other clauses make no difference, so they are all added. */
    for (int k = 1; k <= run->last; k++)
        regions[k] |= ~clause_regions;
    /* Late ticks are filled first, so that the tick left missing for a broken G is its earliest breach. */
    for (int k = run->last; k >= 1; k--) {
        for (uint64_t absent = ~regions[k]; absent; absent &= absent - 1) {
            uint64_t bit = absent & -absent;
            regions[k] |= bit;
            if (clause_run_succeeds(scratch, run, regions))
                regions[k] &= ~bit;
        }
    }
}
