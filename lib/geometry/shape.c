/* Dispatches each operation to the planar form (polygon_product.c) or the general one (polytope.c). */
#include "lib/geometry/shape.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"

const struct shape *shape_box(struct scratch *scratch, int dim, bool planar, const double *low, const double *high)
{
    return planar ? planar_box(scratch, dim, low, high) : polytope_new(scratch, dim, 0, low, high);
}

const struct shape *shape_whole(struct scratch *scratch, int dim, bool planar)
{
    const struct shape *whole = polytope_new(scratch, dim, 0, NULL, NULL);
    return planar ? shape_box(scratch, dim, true, shape_low(whole), shape_high(whole)) : whole;
}

const struct shape *shape_copy(struct scratch *scratch, const struct shape *shape)
{
    return scratch_copy(scratch, shape, shape_size(shape));
}

const struct shape *shape_as_general(struct scratch *scratch, const struct shape *shape)
{
    return shape->planar ? planar_as_general(scratch, shape) : shape;
}

double shape_support(struct scratch *scratch, const struct shape *shape, const double *direction, double cutoff)
{
    if (shape->planar)
        return planar_support(scratch, shape, shape->dim, direction);
    double corner = box_support(shape_low(shape), shape_high(shape), direction, shape->dim);
    struct lp_answer answer;
    return corner <= cutoff ? corner : polytope_maximise(scratch, shape, direction, cutoff, &answer);
}

const struct shape *shape_cut(struct scratch *scratch, const struct shape *shape, const double *row, double slack,
                              double sign)
{
    int dim = shape->dim;
    double bound = sign * (row[dim] + slack);
    int plane = shape->planar ? planar_plane_of(row, dim) : -1;
    if (plane >= 0) {
        const double *pair = row + 2 * (size_t)plane;
        return planar_cut(scratch, shape, plane, (struct half_plane){{sign * pair[0], sign * pair[1]}, bound});
    }
    double normal[MAX_DIM] = {0};
    double back[MAX_DIM] = {0};
    for (int i = 0; i < dim; i++) {
        normal[i] = sign * row[i];
        back[i] = -normal[i];
    }
    /* A cut that removes nothing or everything adds no row, and leaves a planar shape planar. */
    if (shape_support(scratch, shape, normal, bound + ROUNDING) <= bound + ROUNDING)
        return shape;
    double least = -shape_support(scratch, shape, back, -bound - 2 * ROUNDING);
    if (least > bound + ROUNDING)
        return NULL;
    struct shape *cut = polytope_extend(scratch, shape_as_general(scratch, shape), 1);
    /* A row that misses the shape by mere rounding is moved to touch it, so that the result is not empty. */
    return polytope_add(cut, normal, greater(bound, least)) ? cut : NULL;
}

const struct shape *shape_cut_axis(struct scratch *scratch, const struct shape *shape, int axis, double low,
                                   double high)
{
    if (shape_low(shape)[axis] > high + ROUNDING || shape_high(shape)[axis] < low - ROUNDING)
        return NULL;
    bool cuts_low = shape_low(shape)[axis] < low - ROUNDING;
    bool cuts_high = shape_high(shape)[axis] > high + ROUNDING;
    if (!cuts_low && !cuts_high)
        return shape;
    if (shape->planar)
        return planar_cut_axis(scratch, shape, axis, low, high);
    double row[MAX_DIM + 1] = {0};
    row[axis] = 1;
    if (cuts_high)
        shape = shape_cut(scratch, shape, row, high, 1);
    return shape && cuts_low ? shape_cut(scratch, shape, row, low, -1) : shape;
}

/* Adds all the faces of the part at once, so that one linear program decides whether anything is left. */
static const struct shape *general_intersect(struct scratch *scratch, const struct shape *shape,
                                             const struct shape *part, double slack)
{
    struct shape *both = polytope_extend(scratch, shape, part->count + 1);
    for (int f = polytope_face_count(part) - 1; f >= 0; f--) {
        double row[MAX_DIM + 1];
        polytope_face(part, f, row);
        if (!polytope_add(both, row, row[shape->dim] + slack))
            return NULL;
    }
    scratch_spend(scratch, (uint64_t)4 * polytope_face_count(part) * shape->dim);
    return polytope_is_empty(scratch, both) ? NULL : both;
}

const struct shape *shape_intersect(struct scratch *scratch, const struct shape *shape, const struct shape *part,
                                    double slack)
{
    if (!shape_boxes_meet(shape, part, slack + ROUNDING))
        return NULL;
    if (!shape->planar)
        return general_intersect(scratch, shape, part, slack);
    for (int i = 0; i < part->dim && shape; i++)
        shape = shape_cut_axis(scratch, shape, i, shape_low(part)[i] - slack, shape_high(part)[i] + slack);
    for (int r = 0; r < part->count && shape; r++) {
        if (!shape->planar)
            return general_intersect(scratch, shape, part, slack);
        shape = shape_cut(scratch, shape, shape_row(part, r), slack, 1);
    }
    return shape;
}

bool shape_is_within(struct scratch *scratch, const struct shape *shape, const struct shape *part, double slack)
{
    if (shape->planar)
        return planar_is_within(scratch, shape, part, slack);
    int dim = shape->dim;
    slack += ROUNDING;
    scratch_spend(scratch, (uint64_t)2 * dim);
    for (int i = 0; i < dim; i++) {
        bool above = shape_high(shape)[i] > shape_high(part)[i] + slack;
        bool below = shape_low(shape)[i] < shape_low(part)[i] - slack;
        /* A general shape's box may be loose, so test each side that it crosses: 0 is the high one, 1 the low. */
        for (int side = !above; side <= below; side++) {
            double row[MAX_DIM + 1];
            polytope_face(part, part->count + 2 * i + side, row);
            if (shape_support(scratch, shape, row, row[dim] + slack) > row[dim] + slack)
                return false;
        }
    }
    for (int r = 0; r < part->count; r++) {
        const double *row = shape_row(part, r);
        if (shape_support(scratch, shape, row, row[dim] + slack) > row[dim] + slack)
            return false;
    }
    return true;
}

static ALWAYS_INLINE double point_excess(const struct shape *part, int dim, const double *point, double enough)
{
    const double *low = part->data, *high = low + dim, *row = high + dim;
    int last = dim - 1;
    double excess = dim % 2 ? greater(point[last] - high[last], low[last] - point[last]) : -INFINITY;
    for (int i = 0; i < last && excess <= enough; i += 2) {
        lanes beyond =
            lanes_greater(lanes_load(point + i) - lanes_load(high + i), lanes_load(low + i) - lanes_load(point + i));
        excess = greater(excess, greater(beyond[0], beyond[1]));
    }
    for (int r = 0; r < part->count && excess <= enough; r++, row += dim + 1)
        excess = greater(excess, lanes_dot(row, point, dim) - row[dim]);
    return excess;
}

double shape_excess(const struct shape *part, const double *point, double enough)
{
    return part->dim == 4   ? point_excess(part, 4, point, enough)
           : part->dim == 6 ? point_excess(part, 6, point, enough)
                            : point_excess(part, part->dim, point, enough);
}

void shape_centre(struct scratch *scratch, const struct shape *shape, double *centre)
{
    if (!shape->planar) {
        for (int i = 0; i < shape->dim; i++)
            centre[i] = (shape_low(shape)[i] + shape_high(shape)[i]) / 2;
        if (shape->count > 0)
            polytope_ball(scratch, shape, centre);
        return;
    }
    for (int i = 0; i < shape->dim; i += 2) {
        int count;
        const struct point *vertices = shape_plane(shape, i / 2, &count);
        struct point sum = {0, 0};
        for (int v = 0; v < count; v++)
            sum = (struct point){sum.x + vertices[v].x, sum.y + vertices[v].y};
        centre[i] = sum.x / count;
        centre[i + 1] = sum.y / count;
    }
}

const struct shape *shape_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                   bool *exact)
{
    if (shape->planar)
        return planar_simplify(scratch, shape, most, side, exact);
    shape = polytope_reduce(scratch, shape, most, side, exact);
    return shape ? polytope_tighten(scratch, shape) : NULL;
}

const struct shape *shape_join(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    if (a->planar && b->planar)
        return planar_join(scratch, a, b);
    return polytope_join(scratch, shape_as_general(scratch, a), shape_as_general(scratch, b));
}

const struct shape *shape_widen(struct scratch *scratch, const struct shape *shape, const double *margin)
{
    if (!shape->planar)
        return polytope_offset_by_box(scratch, shape, margin, 1);
    struct plane planes[MAX_PLANES];
    planar_open(shape, planes);
    for (int i = 0; i < shape->dim; i += 2) {
        planes[i / 2] = plane_sweep(scratch, planes[i / 2], (struct point){margin[i], 0});
        planes[i / 2] = plane_sweep(scratch, planes[i / 2], (struct point){0, margin[i + 1]});
    }
    return planar_new(scratch, shape->dim, planes);
}

bool shapes_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    if (!shape_boxes_meet(a, b, ROUNDING))
        return false;
    struct scratch_mark mark = scratch_mark(scratch);
    bool overlap;
    if (a->planar && b->planar) {
        overlap = planar_overlap(scratch, a, b);
    } else {
        a = shape_as_general(scratch, a);
        b = shape_as_general(scratch, b);
        overlap = shape_intersect(scratch, a, b, 0) && polytope_overlap(scratch, a, b);
    }
    scratch_release(scratch, mark);
    return overlap;
}

const struct shape *shape_enclose_in_planes(struct scratch *scratch, const struct shape *general, bool *exact)
{
    const struct shape *tight = polytope_tighten(scratch, general);
    if (!tight)
        return NULL;
    const struct shape *shape = shape_box(scratch, tight->dim, true, shape_low(tight), shape_high(tight));
    for (int r = 0; r < tight->count && shape; r++) {
        if (planar_plane_of(shape_row(tight, r), tight->dim) >= 0)
            shape = shape_cut(scratch, shape, shape_row(tight, r), ROUNDING, 1);
        else
            *exact = false;
    }
    return shape;
}
