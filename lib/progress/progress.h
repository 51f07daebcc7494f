/*
 * Task progress: what is still to be done before a tick's state is taken into account. It tells which regions matter
 * at that tick and what progress follows from each. Deadlines count from the tick, so a stage stands for a pair of
 * tick and index set. Being in one more region never makes matters worse.
 */
#pragma once

#include "lib/region/region.h"

enum {
    STAGE_FAILED,
    STAGE_DONE,
};

/* A branch is a stage (>= 0), or ~ the index of a fork. */
struct fork {
    int region;
    int inside, outside;
};

struct stage {
    uint64_t required;     /* regions outside which the task fails at once */
    uint64_t open_clauses; /* one bit each */
    int next;              /* the branch to follow, given the required regions */
};

/* Of one clause, or of a whole task. */
struct automaton {
    int stage_count, fork_count;
    struct stage *stages;
    struct fork *forks;
    int start;
};

#define HORIZON_ENDLESS INT64_MAX

struct progress {
    int region_count, clause_count;
    struct region regions[MAX_REGIONS];
    int64_t horizon;
    int span;                  /* the horizon of the bounded clauses, and of one turn of the standing ones */
    uint64_t standing_clauses; /* each a G without a window */
    struct automaton clauses[MAX_CLAUSES];
    uint64_t clause_regions[MAX_CLAUSES];
    uint64_t seam_partners[MAX_CLAUSES]; /* the clauses whose obstacles each has taken on */
    uint64_t apart[MAX_REGIONS];         /* the regions that share no state with each */
    struct automaton task;
    uint64_t hash;      /* of the task's automaton, which is the same only if its stages mean the same */
    int *clause_stages; /* clause_count entries for each stage of the task */
};

/* What lasts goes to `keep`. Leaves through the scratch with `error` set if the task is refused. */
void progress_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame,
                    const struct task_spec *spec, struct progress *progress, struct error *error);

/* Replaces the task's automaton, in a copy of `progress`, by one that starts at `stage` with only some clauses. */
void progress_restrict(struct scratch *scratch, const struct task_spec *spec, struct progress *progress, int stage,
                       uint64_t clauses);

/* The stage after a tick spent in exactly the regions of the mask. */
static inline int automaton_follow(const struct automaton *automaton, int stage, uint64_t regions)
{
    if (automaton->stages[stage].required & ~regions)
        return STAGE_FAILED;
    int branch = automaton->stages[stage].next;
    while (branch < 0) {
        const struct fork *fork = &automaton->forks[~branch];
        branch = regions >> fork->region & 1 ? fork->inside : fork->outside;
    }
    return branch;
}
