/* How much detail the tables may have, so that compiling ends within its budget of work and memory. */
#pragma once

#include "lib/tables/tables.h"

struct pace {
    const struct table_job *job;
    double steps_done, steps_expected;
    double step_work; /* of the last step */
    double detail;    /* the share of the usual parts and rows that a table may have */
};

/* The share of the work or of the memory that is gone, whichever is larger. */
double pace_share_used(const struct pace *pace);

/* Before each step. Reports progress too. */
void pace_adjust(struct pace *pace);

int pace_most_parts(const struct pace *pace);
int pace_most_rows(const struct pace *pace);
