/* How much detail the tables may have, so that compiling ends within its budget of work and memory. */
#pragma once

#include "lib/tables/tables.h"

struct detail_budget {
    const struct table_job *job;
    double steps_done, steps_expected; /* in stages solved */
    double step_work;                  /* the work that the last step took */
    double detail;                     /* the share of the usual parts and rows that a table may have */
};

/* Returns the share of the work or of the memory that is spent, whichever is larger. */
double detail_budget_share_used(const struct detail_budget *budget);

/* Sets the detail for the next step, and reports progress to the job. Call it before each step. */
void detail_budget_adjust(struct detail_budget *budget);

/* Returns 0 once the budget is spent. The remaining tables are then empty inner ones. */
int detail_budget_most_parts(const struct detail_budget *budget);
int detail_budget_most_rows(const struct detail_budget *budget);
