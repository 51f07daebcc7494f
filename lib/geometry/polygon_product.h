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

/* Copies dim / 2 polygons into a new shape. Returns NULL if any of them is empty. */
const struct shape *planar_new(struct scratch *scratch, int dim, const struct plane *planes);

/* Fills `planes` with views of the shape's own polygons. */
void planar_open(const struct shape *shape, struct plane *planes);

/* The one plane in which the row's normal is not zero, or -1 if there are several or none. */
int planar_plane_of(const double *row, int dim);

const struct shape *planar_cut(struct scratch *scratch, const struct shape *shape, int plane, struct half_plane keep);
const struct shape *planar_as_general(struct scratch *scratch, const struct shape *shape);
const struct shape *planar_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact);
const struct shape *planar_join(struct scratch *scratch, const struct shape *a, const struct shape *b);
bool planar_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);

/* These are the operations of polygon.h with results in the scratch. An unchanged polygon is returned as it came. */
struct plane plane_box(struct scratch *scratch, struct point low, struct point high);
struct plane plane_clip(struct scratch *scratch, struct plane plane, struct half_plane keep);
struct plane plane_sweep(struct scratch *scratch, struct plane plane, struct point along);
