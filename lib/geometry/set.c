#include "lib/geometry/set.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"

struct set set_keep(struct scratch *into, struct scratch *scratch, struct set set)
{
    struct set kept = {set.count, SCRATCH_ARRAY(into, const struct shape *, set.count)};
    for (int i = 0; i < set.count; i++)
        kept.parts[i] = shape_copy(into, shape_as_general(scratch, set.parts[i]));
    return kept;
}

bool set_holds(struct set set, const double *point, double slack)
{
    for (int i = 0; i < set.count; i++)
        if (shape_excess(set.parts[i], point, slack + ROUNDING) <= slack + ROUNDING)
            return true;
    return false;
}

bool set_meets(struct scratch *scratch, struct set set, const struct shape *shape, double slack)
{
    struct scratch_mark mark = scratch_mark(scratch);
    bool meets = false;
    for (int i = 0; i < set.count && !meets; i++) {
        meets = shape_intersect(scratch, shape, set.parts[i], slack) != NULL;
        scratch_release(scratch, mark);
    }
    return meets;
}

/* Splits off what lies beyond the row, and returns the rest. Returns NULL if the rest is no more than a boundary. */
static const struct shape *row_split_off(struct scratch *scratch, const struct shape *shape, const double *row,
                                         double slack, struct set *outside)
{
    double bound = row[shape->dim] + slack + ROUNDING;
    if (shape_support(scratch, shape, row, bound) <= bound)
        return shape;
    const struct shape *beyond = shape_cut(scratch, shape, row, slack, -1);
    set_add(scratch, outside, beyond);
    return beyond == shape ? NULL : shape_cut(scratch, shape, row, slack, 1);
}

/* As row_split_off(), for the two sides of the part's box along one axis. */
static const struct shape *axis_split_off(struct scratch *scratch, const struct shape *shape, const struct shape *part,
                                          int axis, double slack, struct set *outside)
{
    double low = shape_low(part)[axis] - slack, high = shape_high(part)[axis] + slack;
    bool above = shape_high(shape)[axis] > high + ROUNDING, below = shape_low(shape)[axis] < low - ROUNDING;
    if (!above && !below)
        return shape;
    if (!shape->planar) {
        /* A general shape's box may be loose, so test each side that it crosses: 0 is the high one, 1 the low. */
        for (int side = !above; side <= below && shape; side++) {
            double row[MAX_DIM + 1];
            polytope_face(part, part->count + 2 * axis + side, row);
            shape = row_split_off(scratch, shape, row, slack, outside);
        }
        return shape;
    }
    if ((above && shape_low(shape)[axis] >= high - ROUNDING) || (below && shape_high(shape)[axis] <= low + ROUNDING))
        return NULL;
    if (above)
        set_add(scratch, outside, planar_cut_axis(scratch, shape, axis, high, INFINITY));
    if (below)
        set_add(scratch, outside, planar_cut_axis(scratch, shape, axis, -INFINITY, low));
    return planar_cut_axis(scratch, shape, axis, low, high);
}

/* Each face in turn splits off what is beyond it, and the rest goes on to the next, so the pieces do not overlap. */
const struct shape *set_split_off(struct scratch *scratch, const struct shape *shape, const struct shape *part,
                                  double slack, struct set *outside)
{
    int before = outside->count;
    for (int r = 0; r < part->count && shape; r++)
        shape = row_split_off(scratch, shape, shape_row(part, r), slack, outside);
    for (int axis = 0; axis < part->dim && shape; axis++)
        shape = axis_split_off(scratch, shape, part, axis, slack, outside);
    if (!shape)
        outside->count = before;
    return shape;
}

struct set set_subtract(struct scratch *scratch, const struct shape *shape, struct set set, double slack)
{
    struct set left = {0};
    /* If one part holds the whole shape, there is no need to split it along the others first. */
    for (int i = 0; i < set.count && set.count > 1; i++)
        if (shape_is_within(scratch, shape, set.parts[i], slack))
            return left;
    set_add(scratch, &left, shape);
    for (int i = 0; i < set.count && left.count > 0; i++) {
        if (!shape_boxes_meet(shape, set.parts[i], slack + ROUNDING))
            continue;
        struct set next = {0};
        for (int j = 0; j < left.count; j++)
            if (!shape_boxes_meet(left.parts[j], set.parts[i], slack + ROUNDING) ||
                !set_split_off(scratch, left.parts[j], set.parts[i], slack, &next))
                set_add(scratch, &next, left.parts[j]);
        left = next;
    }
    return left;
}

/*
 * Decides coverage by recursive subtraction. If no part holds the shape's centre, that point is a counterexample.
 * Otherwise the part that holds it most deeply is subtracted, and the other parts must cover each piece that is left.
 * Every level has one part fewer, so the search ends. It gives up once the scratch's work passes `last_work`.
 */
static bool cover_search(struct scratch *scratch, struct set set, const struct shape *shape, double slack,
                         uint64_t last_work)
{
    struct set near = {0, SCRATCH_ARRAY(scratch, const struct shape *, set.count)};
    scratch_spend(scratch, (uint64_t)set.count * shape->dim);
    for (int i = 0; i < set.count; i++) {
        if (!shape_boxes_meet(shape, set.parts[i], slack + ROUNDING))
            continue;
        /* Containment is cheap to test for a planar shape. A general one is tested below, against likely parts only. */
        if (shape->planar && shape_is_within(scratch, shape, set.parts[i], slack))
            return true;
        near.parts[near.count++] = set.parts[i];
    }
    if (near.count <= 1)
        return near.count == 1 && !shape->planar && shape_is_within(scratch, shape, near.parts[0], slack);
    if (scratch->work > last_work)
        return false;

    double centre[MAX_DIM];
    shape_centre(scratch, shape, centre);
    int deepest = -1;
    double least = slack + 2 * ROUNDING;
    for (int i = 0; i < near.count; i++) {
        double excess = shape_excess(near.parts[i], centre, least);
        scratch->work += (uint64_t)(2 + near.parts[i]->count / 2) * shape->dim;
        if (excess > least)
            continue;
        if (!shape->planar && shape_is_within(scratch, shape, near.parts[i], slack))
            return true;
        deepest = i;
        least = excess;
    }
    if (deepest < 0)
        return false;

    struct set outside = {0};
    if (!set_split_off(scratch, shape, near.parts[deepest], slack, &outside))
        set_add(scratch, &outside, shape);
    near.parts[deepest] = near.parts[--near.count];
    struct scratch_mark mark = scratch_mark(scratch);
    for (int i = 0; i < outside.count; i++) {
        if (!cover_search(scratch, near, outside.parts[i], slack, last_work))
            return false;
        scratch_release(scratch, mark);
    }
    return true;
}

bool set_covers(struct scratch *scratch, struct set set, const struct shape *shape, double slack, uint64_t effort)
{
    if (set.count == 1)
        return shape_is_within(scratch, shape, set.parts[0], slack);
    struct scratch_mark mark = scratch_mark(scratch);
    bool covers = cover_search(scratch, set, shape, slack, scratch->work + effort);
    scratch_release(scratch, mark);
    return covers;
}
