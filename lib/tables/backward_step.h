/* Solving one stage from the tables of those that follow it. */
#pragma once

#include "lib/base/intern.h"
#include "lib/tables/detail_budget.h"

struct table_builder {
    const struct table_job *job;
    struct tables *tables;
    struct detail_budget budget;
    struct table_notes *notes; /* for each table */
    struct intern masks;
    struct set *mask_pieces;
    struct intern steps; /* lists of leaves */
    int *step_tables;
};

/* Makes room for that many calls of stage_solve(), and adds the tables of STAGE_FAILED and STAGE_DONE. */
void table_builder_open(struct table_builder *builder, const struct table_job *job, struct tables *tables,
                        int most_steps);

/* Returns the number of the stage's table. Every stage that it leads to must have one. */
int stage_solve(struct table_builder *builder, int number);
