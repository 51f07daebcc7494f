/*
 * Explains why a trajectory fails a clause, as a set of (tick, region) pairs of which every trajectory that meets the
 * clause must visit at least one. Branch and bound branches on those pairs.
 */
#pragma once

#include "lib/progress/task_automaton.h"

/* A run of one clause's automaton from `stage`, over ticks 1 to `last`. */
struct clause_run {
    const struct automaton *automaton;
    int stage, last;
    bool must_finish;    /* the clause must be met by `last`; otherwise it need only not have failed */
    bool *was_cut_short; /* set if a run fails only for want of ticks */
};

/* regions[k] is the mask of the regions that tick k is in. */
bool clause_run_succeeds(struct scratch *scratch, const struct clause_run *run, const uint64_t *regions);

/*
 * For a run that fails, adds regions to the ticks of `regions` until any further one would make it succeed. Being in
 * more regions never hurts, so every successful run is, at some tick, in a region that the result lacks at that tick.
 */
void clause_run_saturate(struct scratch *scratch, const struct clause_run *run, uint64_t clause_regions,
                         uint64_t *regions);
