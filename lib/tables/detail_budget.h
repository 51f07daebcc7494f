/* How much detail the tables may have, so that compiling ends within its budget of work and memory. */
#pragma once

#include "lib/tables/tables.h"

struct detail_budget {
    const struct table_job *job;
    double steps_done, steps_expected;
    double step_work; /* of the last step */
    double detail;    /* the share of the usual parts and rows that a table may have */
};

/* The share of the work or of the memory that is gone, whichever is larger. */
double detail_budget_share_used(const struct detail_budget *budget);

/* Before each step. Reports progress too. */
void detail_budget_adjust(struct detail_budget *budget);

int detail_budget_most_parts(const struct detail_budget *budget);
int detail_budget_most_rows(const struct detail_budget *budget);
