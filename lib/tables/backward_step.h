/* Solving one stage from the tables of those that follow it. */
#pragma once

#include "lib/base/intern.h"
#include "lib/tables/detail_budget.h"

struct table_builder {
    const struct table_job *job;
    struct tables *tables;
    struct detail_budget budget;
    struct table_notes *notes; /* for each table */
    struct intern masks;       /* numbers the sets of regions that have been intersected */
    struct set *mask_pieces;   /* the intersection for each of those */
    struct intern steps;       /* numbers the steps solved so far, each by its list of leaves */
    int *step_tables;          /* the resulting table for each of those */
};

/* Makes room for `most_steps` calls of stage_solve(), and adds the tables of STAGE_FAILED and STAGE_DONE. */
void table_builder_open(struct table_builder *builder, const struct table_job *job, struct tables *tables,
                        int most_steps);

/* Returns the number of the stage's table. Every stage that it leads to must have one. */
int stage_solve(struct table_builder *builder, int number);

/* Returns the number of a table with the same set that is not marked as exact. It takes the room of one step. */
int table_as_inner(struct table_builder *builder, int number);
