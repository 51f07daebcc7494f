/* Why a trajectory fails a clause, as a list of places of which any trajectory that meets it must visit one. */
#pragma once

#include "lib/progress/progress.h"

/* A clause's run from tick 1 to `last`. */
struct clause_run {
    const struct automaton *automaton;
    int stage, last;
    bool must_finish;    /* by `last`; otherwise it need only not have failed */
    bool *was_cut_short; /* set if a run fails only for want of ticks */
};

/* regions[k] is the mask of the regions that tick k is in. */
bool clause_run_succeeds(struct scratch *scratch, const struct clause_run *run, const uint64_t *regions);

/*
 * For a run that fails, adds as many (tick, region) to `regions` as leave it failing. More regions never hurt, so a
 * successful run is in some region that the result lacks at that tick.
 */
void clause_run_saturate(struct scratch *scratch, const struct clause_run *run, uint64_t clause_regions,
                         uint64_t *regions);
