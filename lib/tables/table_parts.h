/* Assembles a stage's table, within a limit on its size, from the transitions that leave the stage. */
#pragma once

#include "lib/tables/tables.h"

/* A state can take a transition if it is in one of the `pieces` and in one of the `sources`. */
struct table_transition {
    struct set pieces;  /* of the regions that the transition needs */
    struct set sources; /* the states that can reach the next stage's table in one tick */
};

struct assembly {
    const struct table_transition *transitions;
    int transition_count;
    bool exact; /* no transition's pieces or sources are approximate */
    int dim, most_parts, most_rows;
};

/*
 * Returns the union of the transitions, or an inner part of it if that is too large. The result lives in the scratch,
 * and its parts may be planar or general.
 */
struct table table_assemble(struct scratch *scratch, const struct assembly *assembly);
