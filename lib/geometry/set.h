/*
 * Finite unions of shapes. A function that takes `slack` needs the parts of the set in general form, and treats each of
 * their faces as lying that much further out.
 */
#pragma once

#include "lib/geometry/shape.h"

/* The parts may overlap, and none is NULL. {0} is the empty set. */
struct set {
    int count;
    const struct shape **parts;
};

/* Appends the shape without copying it, and ignores NULL. The set must have grown from {0} in this scratch. */
static inline void set_add(struct scratch *scratch, struct set *set, const struct shape *shape)
{
    if (shape)
        SCRATCH_PUSH(scratch, const struct shape *, set->parts, set->count, shape);
}

/* A copy in `into` whose parts are general and take no more room than they need. */
struct set set_keep(struct scratch *into, struct scratch *scratch, struct set set);

bool set_holds(struct set set, const double *point, double slack);
bool set_meets(struct scratch *scratch, struct set set, const struct shape *shape, double slack);

/*
 * Whether the union holds the whole shape, which it can do even if no single part does. True is a proof. False may also
 * mean that the search gave up after `effort` units of work.
 */
bool set_covers(struct scratch *scratch, struct set set, const struct shape *shape, double slack, uint64_t effort);

/* As set_covers(), but much faster for a union of many parts with many rows. */
bool set_covers_by_slabs(struct scratch *scratch, struct set set, const struct shape *shape, double slack,
                         uint64_t effort);

/*
 * Adds to `outside` the pieces of the shape that lie outside the general part, and returns what is left inside. If the
 * two are disjoint or only touch, it adds nothing and returns NULL.
 */
const struct shape *set_split_off(struct scratch *scratch, const struct shape *shape, const struct shape *part,
                                  double slack, struct set *outside);

/* The closure of what is left of the shape outside the set, in pieces that do not overlap. */
struct set set_subtract(struct scratch *scratch, const struct shape *shape, struct set set, double slack);

/* The same union without the parts that lie within another one. The parts may have either form. */
struct set set_prune(struct scratch *scratch, struct set set);

/*
 * The same union in fewer parts. It drops a part, or joins two, where set_covers() proves within `effort` that the
 * union stays the same.
 */
struct set set_compact(struct scratch *scratch, struct set set, uint64_t effort);
