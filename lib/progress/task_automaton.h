/*
 * Task progress as a deterministic automaton that reads, at each tick, the set of regions that the state is in.
 *
 * A stage is a state of that automaton: what is still to be done before a tick's state is taken into account. Deadlines
 * count from the present tick, so a stage says both which clauses are open and how long each has left.
 *
 * The automaton is monotone: being in one more region never leads to a stage that is harder to complete. The tables and
 * the referee both rely on this.
 */
#pragma once

#include "lib/region/region.h"

enum {
    MAX_CLAUSE_STAGES = 100000,
    MAX_TASK_STAGES = 1000000,
};

/* Every automaton has these two stages, and never leaves either. All others have higher numbers. */
enum {
    STAGE_FAILED,
    STAGE_DONE,
};

/*
 * The transitions from a stage form a binary decision diagram. A fork is one of its nodes: it tests a region, and takes
 * the branch `inside` or `outside`. A branch is a stage (>= 0), or the complement (~) of a fork's index.
 */
struct fork {
    int region;
    int inside, outside;
};

struct stage {
    uint64_t required;     /* one bit for each region outside which the task fails at once */
    uint64_t open_clauses; /* one bit for each clause that is not yet met */
    int next;              /* the branch to follow if the state is in all the required regions */
};

/* The automaton of one clause, or of a whole task. */
struct automaton {
    int stage_count, fork_count;
    struct stage *stages;
    struct fork *forks;
    int start;
};

#define HORIZON_ENDLESS INT64_MAX

/*
 * A standing clause has a future window with no end, so the task has no last tick. Most are like `G p`, and need only
 * never fail. An endless goal, such as `F p`, must be met some time. A seam is the
 * shared edge of two adjoining obstacles, which counts as outside both but must not serve as a corridor.
 */
struct progress {
    int region_count, clause_count;
    struct region regions[MAX_REGIONS]; /* each belongs to exactly one clause */
    int64_t horizon;                    /* the last tick that matters, or HORIZON_ENDLESS if some clause is standing */
    int span;                  /* the furthest that any window reaches, not counting a standing clause's endless one */
    uint64_t standing_clauses; /* one bit a clause */
    uint64_t endless_goals;    /* those of the standing clauses that must be met */
    struct automaton clauses[MAX_CLAUSES];
    uint64_t clause_regions[MAX_CLAUSES]; /* for each clause, the mask of its regions */
    uint64_t seam_partners[MAX_CLAUSES];  /* for each clause, those whose obstacles it took on to close a seam */
    uint64_t apart[MAX_REGIONS];          /* for each region, the mask of those that share no state with it */
    struct automaton task;                /* the product of the clauses' automata */
    uint64_t hash;                        /* of `task`; tells whether stored stage numbers still mean the same */
    int *clause_stages;                   /* [s * clause_count + c] is the stage of clause c in stage s of the task */
};

struct normal_form;

/*
 * Fills in all of `progress`, which must be zeroed, but for its automata and `apart`. The result is in `keep`, and
 * `forms`, one for each clause, in `memory`. If the task is refused, it sets `error` and leaves through the scratch.
 */
void progress_build_regions(struct scratch *keep, struct scratch *memory, struct scratch *scratch,
                            const struct frame *frame, const struct task_spec *spec, struct progress *progress,
                            struct normal_form *forms, struct error *error);

/* Fills in the rest, and refuses a task in the same way. */
void progress_build_automata(struct scratch *keep, struct scratch *scratch, const struct task_spec *spec,
                             struct progress *progress, const struct normal_form *forms, struct error *error);

static inline uint64_t progress_hash_add(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

/*
 * Replaces the task's automaton by one that starts at `stage` and has only the clauses of the mask. The caller passes a
 * copy of the task's `progress`. The new automaton lives in the scratch, and numbers its stages afresh.
 */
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
