/* One backward step: a stage's table from the ways in which a tick can be spent. */
#pragma once

#include "lib/tables/tables.h"

/* To be in one of the `pieces`, and in one of the `sources` from which the next stage's table can be reached. */
struct table_transition {
    struct set pieces;
    struct set sources;
};

struct assembly {
    const struct table_transition *transitions;
    int transition_count;
    bool exact; /* all the ways are */
    int dim, most_parts, most_rows;
};

/* The parts may have either form. */
struct table table_assemble(struct scratch *scratch, const struct assembly *assembly);
