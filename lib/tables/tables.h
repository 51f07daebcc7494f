/* The feasible set of every stage: the states from which some inputs complete the task. */
#pragma once

#include "lib/model/model.h"
#include "lib/progress/progress.h"

struct table {
    struct set set;
    bool exact; /* otherwise the set holds only some of the feasible states */
};

/* Stages with the same feasible set share a table. Tables STAGE_FAILED and STAGE_DONE are those stages'. */
struct tables {
    int count;
    struct table *tables;
    int *of_stage;
    int look_ahead; /* if not 0, standing clauses are only known to hold for this many ticks from a table's states */
};

static inline const struct table *tables_find(const struct tables *tables, int stage)
{
    return &tables->tables[tables->of_stage[stage]];
}

struct table_job {
    struct scratch *keep;    /* for the result */
    struct scratch *memory;  /* for what lasts as long as the job */
    struct scratch *scratch; /* for the rest; all work is counted here */
    const struct model *model;
    const struct progress *progress;
    uint64_t work_budget;
    void (*report)(void *context, double share); /* may leave through the scratch */
    void *context;
    int most_parts; /* 0 for the default */
};

void tables_build(const struct table_job *job, struct tables *tables);
