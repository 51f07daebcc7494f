/*
 * The planar form of a shape: the Cartesian product of one convex polygon for each pair of axes. Operations work on one
 * plane at a time and need no linear program. A function with a namesake in shape.h implements it for this form.
 */
#pragma once

#include "lib/geometry/shape.h"

/* One factor of the product: a polygon over the axes 2 p and 2 p + 1. The vertices are borrowed; none means empty. */
struct plane {
    const struct point *vertices;
    int count;
};

enum {
    MAX_SWEEPS = MAX_INPUTS + MAX_STATES + 2 /* the inputs, the disturbances, and an error along each axis */
};

/* p -> p.x by_x + p.y by_y + shift, plus any point of the segment from -s to +s for each s of the sweeps. */
struct plane_map {
    struct point by_x, by_y, shift;
    double determinant;
    int sweep_count;
    struct point sweeps[MAX_SWEEPS]; /* none is zero */
};

/* Copies dim / 2 polygons into a new shape. Returns NULL if any of them is empty. */
const struct shape *planar_new(struct scratch *scratch, int dim, const struct plane *planes);

/* Fills `planes` with views of the shape's own polygons. */
void planar_open(const struct shape *shape, struct plane *planes);

/* The one plane in which the row's normal is not zero, or -1 if there are several or none. */
int planar_plane_of(const double *row, int dim);

/* The support of a product is the sum of the supports of its factors. `dim` is the shape's. */
static inline double planar_support(struct scratch *scratch, const struct shape *shape, int dim,
                                    const double *direction)
{
    double sum = 0;
    for (int i = 0; i < dim; i += 2) {
        if (dim > 2 && direction[i] == 0 && direction[i + 1] == 0)
            continue;
        int count;
        const struct point *vertices = shape_plane(shape, i / 2, &count);
        scratch->work += 10 + 2 * count;
        sum += polygon_support(vertices, count, (struct point){direction[i], direction[i + 1]});
    }
    return sum;
}

const struct shape *planar_cut(struct scratch *scratch, const struct shape *shape, int plane, struct half_plane keep);
const struct shape *planar_box(struct scratch *scratch, int dim, const double *low, const double *high);
const struct shape *planar_cut_axis(struct scratch *scratch, const struct shape *shape, int axis, double low,
                                    double high);
/*
 * The part of the shape's image that is within the state bounds, under one map for each plane. If that has too many
 * vertices, it is enclosed in a simpler shape and `*exact` is cleared.
 */
const struct shape *planar_image(struct scratch *scratch, const struct shape *shape, const struct plane_map *maps,
                                 bool *exact);
bool planar_is_within(struct scratch *scratch, const struct shape *shape, const struct shape *part, double slack);
/* Whether the shape comes within `margin` of the point along every axis. */
bool planar_is_near(const struct shape *shape, const double *point, double margin);
const struct shape *planar_as_general(struct scratch *scratch, const struct shape *shape);
const struct shape *planar_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact);
const struct shape *planar_join(struct scratch *scratch, const struct shape *a, const struct shape *b);
bool planar_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);

/* These are the operations of polygon.h with results in the scratch. An unchanged polygon is returned as it came. */
struct plane plane_box(struct scratch *scratch, struct point low, struct point high);
struct plane plane_clip(struct scratch *scratch, struct plane plane, struct half_plane keep);
struct plane plane_sweep(struct scratch *scratch, struct plane plane, struct point along);
