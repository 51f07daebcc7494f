/* A formula without time, as unions of convex pieces within the state bounds. */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

enum {
    MAX_REGIONS = 64, /* of a task: one bit each in a mask */
    MAX_PIECES = 2000,
};

struct region {
    const struct formula *formula;
    bool negated; /* by an operator around a temporal one; the edge then belongs to the formula, not to the region */
    bool exact;   /* `inner` and `outer` are the same */
    double error; /* how far they can be from the true edge, on the axes */
    double tolerance[MAX_STATES]; /* TOLERANCE in the units of each state */
    struct set inner, outer;
};

/* Fills in the pieces, which go to `keep`. Leaves through the scratch with `error` set if the region is refused. */
void region_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, struct region *region,
                  struct error *error);

/* Just the outer pieces of a formula, in the scratch. */
struct set region_outline(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                          struct error *error);

/* One bit for each state that a formula, with or without time, looks at. */
uint32_t formula_variables(const struct formula *formula);

/* The pieces of both, without the seams between adjoining obstacles. Sets `*had_seam` if it left one out. */
struct set pieces_intersect(struct scratch *scratch, struct set a, struct set b, bool *had_seam);

/* For a region that is only ever required along with `beside`: if they leave a seam, it takes on the other's obstacles
 * and returns true.
 */
bool region_close_seams(struct scratch *keep, struct scratch *scratch, struct region *region,
                        const struct region *beside);

/* Marks in wished[i] the states that share a slanted edge with state i. */
void region_find_slants(const struct formula *formula, uint32_t *slanted_with);

enum membership {
    MEMBERSHIP_OUT = 1,
    MEMBERSHIP_IN = 2,
    MEMBERSHIP_EITHER = MEMBERSHIP_OUT | MEMBERSHIP_IN,
};

/* From the formula itself, for a box of states in the user's units, which may lie outside the state bounds. */
enum membership region_membership(const struct region *region, const struct interval *states);
