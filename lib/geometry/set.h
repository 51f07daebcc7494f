/* Unions of shapes. Where a set is asked about another shape, its parts are general and count as `slack` larger. */
#pragma once

#include "lib/geometry/shape.h"

struct set {
    int count;
    const struct shape **parts;
};

/* Ignores NULL. The set must have grown from {0} in this scratch. */
void set_add(struct scratch *scratch, struct set *set, const struct shape *shape);

/* A copy in `into` whose parts are general and take no more room than they need. */
struct set set_keep(struct scratch *into, struct scratch *scratch, struct set set);

bool set_holds(struct set set, const double *point, double slack);
bool set_meets(struct scratch *scratch, struct set set, const struct shape *shape, double slack);

/* Whether the union holds the shape, which no one part need do. Says no once it has spent `effort` units of work. */
bool set_covers(struct scratch *scratch, struct set set, const struct shape *shape, double slack, uint64_t effort);

/* The closure of what is left of the shape outside the set, in pieces that do not overlap. */
struct set set_subtract(struct scratch *scratch, const struct shape *shape, struct set set, double slack);

/* The same union without the parts that lie within another one. The parts may have either form. */
struct set set_prune(struct scratch *scratch, struct set set);

/* The same union in fewer parts, dropping and joining them where `effort` (for each trial) can prove that safe. */
struct set set_compact(struct scratch *scratch, struct set set, uint64_t effort);
