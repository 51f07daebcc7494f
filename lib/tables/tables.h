/* The feasible set of every stage: the states from which some inputs complete the task. */
#pragma once

#include "lib/model/model.h"
#include "lib/progress/task_automaton.h"

/*
 * A table holds a stage's feasible set as a union of convex parts in general form. It is either exact or "inner", which
 * means a subset. A state in any table is feasible, but only an exact table proves that a state outside it is not.
 */
struct table {
    struct set set;
    bool exact;
};

/*
 * Stages with the same feasible set share a table. The tables numbered STAGE_FAILED (empty) and STAGE_DONE (all states)
 * belong to those stages.
 */
struct tables {
    int count;
    struct table *tables;
    int *of_stage;  /* the number of each stage's table */
    int look_ahead; /* if not 0, standing clauses are only known to hold for this many ticks from a table's states */
};

static inline const struct table *tables_find(const struct tables *tables, int stage)
{
    return &tables->tables[tables->of_stage[stage]];
}

/* The inputs, memory and budget of one call of tables_build(). */
struct table_job {
    struct scratch *keep;    /* for the result */
    struct scratch *memory;  /* for what lasts as long as the job */
    struct scratch *scratch; /* for temporary data; all work is counted here */
    const struct model *model;
    const struct progress *progress;
    uint64_t work_budget;                        /* the tables get coarser to stay within this */
    void (*report)(void *context, double share); /* gets the share done; may cancel by leaving through the scratch */
    void *context;
    int most_parts;     /* in a table; 0 for the default */
    bool must_be_exact; /* leave through the scratch, with no message, at the first inner table */
};

void tables_build(const struct table_job *job, struct tables *tables);
