/*
 * A shape is a closed, bounded, convex, non-empty set of states in scaled coordinates. NULL stands for the empty set,
 * and is a possible result but not a valid argument. A shape has one of two forms:
 *   planar:  a product of polygons, over axes (0, 1), (2, 3) and so on. Fast, and needs no linear program.
 *   general: a box cut by rows (a, b), each meaning a . x <= b with |a| = 1.
 * A planar shape that is cut across its planes becomes general, so no operation here loses anything unless it says so.
 * Shapes are immutable and hold no pointers. Results live in the scratch, or are one of the arguments.
 */
#pragma once

#include "lib/base/scratch_allocator.h"
#include "lib/geometry/polygon.h"

enum {
    MAX_PLANES = MAX_DIM / 2
};

struct shape {
    uint8_t dim;
    bool planar;
    uint16_t count;                 /* rows, or vertices in all planes together */
    uint16_t plane_end[MAX_PLANES]; /* planar: where each plane's vertices end */
    double data[];                  /* low[dim], high[dim], then the rows or vertices */
};

/* The box always holds the shape. It is tight for a planar shape, and for a general one fresh from shape_simplify(). */
static inline const double *shape_low(const struct shape *shape)
{
    return shape->data;
}

static inline const double *shape_high(const struct shape *shape)
{
    return shape->data + shape->dim;
}

static inline const double *shape_row(const struct shape *shape, int index)
{
    return shape->data + 2 * (size_t)shape->dim + (size_t)index * (shape->dim + 1);
}

static inline const struct point *shape_plane(const struct shape *shape, int plane, int *count)
{
    int start = plane ? shape->plane_end[plane - 1] : 0;
    *count = shape->plane_end[plane] - start;
    return (const struct point *)(shape->data + 2 * (size_t)shape->dim) + start;
}

static inline size_t shape_size(const struct shape *shape)
{
    return sizeof *shape +
           sizeof(double) * (2 * shape->dim + (size_t)shape->count * (shape->planar ? 2 : shape->dim + 1));
}

static inline bool shape_boxes_meet(const struct shape *a, const struct shape *b, double slack)
{
    int i = 0;
    for (; i + 1 < a->dim; i += 2) {
        lanes gap = lanes_greater(lanes_load(shape_low(a) + i) - lanes_load(shape_high(b) + i),
                                  lanes_load(shape_low(b) + i) - lanes_load(shape_high(a) + i));
        if (greater(gap[0], gap[1]) > slack)
            return false;
    }
    return i == a->dim || greater(shape_low(a)[i] - shape_high(b)[i], shape_low(b)[i] - shape_high(a)[i]) <= slack;
}

static inline bool shape_box_is_within(const struct shape *inner, const struct shape *outer)
{
    for (int i = 0; i < inner->dim; i++)
        if (shape_low(inner)[i] < shape_low(outer)[i] - SEAM_WIDTH ||
            shape_high(inner)[i] > shape_high(outer)[i] + SEAM_WIDTH)
            return false;
    return true;
}

const struct shape *shape_box(struct scratch *scratch, int dim, bool planar, const double *low, const double *high);

/* The whole of the state bounds. */
const struct shape *shape_whole(struct scratch *scratch, int dim, bool planar);
const struct shape *shape_copy(struct scratch *scratch, const struct shape *shape);
const struct shape *shape_as_general(struct scratch *scratch, const struct shape *shape);

/*
 * The support function: the largest direction . x over the shape. If that is at most `cutoff`, the result may be any
 * upper bound on it up to `cutoff`.
 */
double shape_support(struct scratch *scratch, const struct shape *shape, const double *direction, double cutoff);

/* Keeps the points with a . x <= b + slack if `sign` is 1, or with >= if it is -1. The row (a, b) has |a| = 1. */
const struct shape *shape_cut(struct scratch *scratch, const struct shape *shape, const double *row, double slack,
                              double sign);
const struct shape *shape_cut_axis(struct scratch *scratch, const struct shape *shape, int axis, double low,
                                   double high);

/* In these two, `part` must be general, and each of its faces counts as lying `slack` further out. */
const struct shape *shape_intersect(struct scratch *scratch, const struct shape *shape, const struct shape *part,
                                    double slack);
bool shape_is_within(struct scratch *scratch, const struct shape *shape, const struct shape *part, double slack);

/*
 * The furthest that the point lies beyond any face of the general shape; negative inside. It may return early with any
 * value above `enough`.
 */
double shape_excess(const struct shape *part, const double *point, double enough);

/* A point of the shape, well inside it. */
void shape_centre(struct scratch *scratch, const struct shape *shape, double *centre);

/*
 * Drops redundant rows. If more than `most` rows would remain, or more than `most` vertices in one plane, it
 * approximates from `side` and clears `*exact`. Like every `exact` flag in the geometry, this one is never set.
 */
const struct shape *shape_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                   bool *exact);

/* A convex set that holds both. It is their union whenever that is convex. */
const struct shape *shape_join(struct scratch *scratch, const struct shape *a, const struct shape *b);

/* A planar shape that holds the general one. Clears `*exact` if a row ties two planes together. */
const struct shape *shape_enclose_in_planes(struct scratch *scratch, const struct shape *general, bool *exact);

/* Holds every point within margin[i] of the shape along each axis i. */
const struct shape *shape_widen(struct scratch *scratch, const struct shape *shape, const double *margin);

/* Whether two shapes share more than a boundary. Flat shapes can overlap within their own dimension. */
bool shapes_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);
