/*
 * A region is the set of states that satisfy a formula with no temporal operator. It is kept as unions of convex pieces
 * within the state bounds: one from the inside and one from the outside, which differ only at a curved edge.
 *
 * Pieces are closed, so the outsides of two adjoining obstacles both hold the shared edge. There they intersect in a
 * seam: a sliver that looks like a passage between the obstacles, and must be left out.
 */
#pragma once

#include "lib/geometry/set.h"
#include "lib/model/coordinate_frame.h"

enum {
    MAX_REGIONS = 64, /* of a task: one bit each in a mask */
    MAX_PIECES = 2000,
    EDGE_SHIFT = 4, /* tolerances by which an edge is moved to leave it out: twice SAMPLE_SLACK */
};

struct region {
    const struct model_spec *model;
    const struct formula *formula;  /* as written, for messages */
    const struct formula *resolved; /* from formula_resolve_edges(); this is what the region holds */
    /*
     * Set if the region is the formula's complement, because of a negation around a temporal operator. The edge then
     * belongs to the formula, and region_membership() counts it as outside the region.
     */
    bool negated;
    bool exact;            /* `inner` and `outer` are the same */
    bool needs_membership; /* the pieces ignore an edge_shift: that of a polygon, or at the ends of an angle's range */
    double error;          /* how far the pieces can be from the true edge, in scaled units */
    double tolerance[MAX_STATES]; /* TOLERANCE in the units of each state */
    struct set inner, outer;      /* general shapes: a subset and a superset of the region */
};

/*
 * Fills in a region whose `formula`, `resolved` and `negated` are set. The pieces go to `keep`. If the formula is
 * refused, it sets `error` and leaves through the scratch's escape with SCRATCH_REFUSED.
 */
void region_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, struct region *region,
                  struct error *error);

/* Builds just the outer pieces of a formula, in the scratch. It refuses a formula as region_build() does. */
struct set formula_outer_pieces(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                                struct error *error);

enum extent {
    EXTENT_NOWHERE,
    EXTENT_THIN, /* edges alone, as with `x == 5` */
    EXTENT_SOMEWHERE,
    EXTENT_EVERYWHERE,
};

/*
 * How much of the state bounds the pieces of a formula cover, or those of its negation unless `plain` is set. It
 * refuses a formula as region_build() does.
 */
enum extent formula_extent(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                           bool plain, enum side side, struct error *error);

/* A mask of the states that a formula mentions. The formula may have temporal operators. */
uint32_t formula_variables(const struct formula *formula);

/* Intersects the pieces of two regions, leaving out the seams. Sets `*had_seam` if there was one. */
struct set pieces_intersect(struct scratch *scratch, struct set a, struct set b, bool *had_seam);

/*
 * Use this for a region that is only ever required together with `beside`. Returns whether the two have a seam. If so,
 * `region` becomes their intersection without it, unless that has more than MAX_PIECES pieces.
 */
bool region_close_seams(struct scratch *keep, struct scratch *scratch, struct region *region,
                        const struct region *beside);

/*
 * Adds to the mask joint_with[i] the states that occur in one predicate with state i. The edge of such a predicate
 * can be slanted, that is, not parallel to an axis.
 */
void formula_find_joint_states(const struct formula *formula, uint32_t *joint_with);

/* The signed distance from a point to the edge of a circle or a polygon, positive inside. */
double figure_depth(const struct formula *formula, double x, double y);

/* Where a box of states lies. MEMBERSHIP_EITHER means that it straddles the edge, or that the test could not tell. */
enum membership {
    MEMBERSHIP_OUT = 1,
    MEMBERSHIP_IN = 2,
    MEMBERSHIP_EITHER = MEMBERSHIP_OUT | MEMBERSHIP_IN,
};

/*
 * Tests a box of states against the formula itself rather than the pieces. The box is in the user's units, and may lie
 * outside the state bounds.
 */
enum membership region_membership(const struct region *region, const struct interval *states);
