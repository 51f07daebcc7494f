/*
 * Brings a run of inner tables to rest. Left alone, each picks slightly different parts for ever. So once the run has
 * stopped growing, it goes on from the parts that a vehicle can stay in, and from then on only adds to them.
 */
#pragma once

#include "lib/tables/assemble.h"

/* Of a table, and of those before it that came from steps of the same kind. */
struct trend {
    uint64_t kind;
    double girth; /* the largest so far, as is the volume */
    int volume;
    int idle_steps;
    bool is_settling;
};

/* Sets the assembly's `kept`, if it is time. `last` is the table that its first way leads to. */
void trend_before_step(struct scratch *scratch, const struct model *model, struct set last, struct trend *trend,
                       struct assembly *assembly);
void trend_after_step(struct scratch *scratch, struct set table, struct trend *trend);
