/* The planar form of a shape: a product of polygons. */
#pragma once

#include "lib/geometry/shape.h"

struct plane {
    const struct point *vertices;
    int count;
};

const struct shape *planar_new(struct scratch *scratch, int dim, const struct plane *planes);
void planar_open(const struct shape *shape, struct plane *planes);

/* The plane outside which the row's normal is zero, or -1. */
int planar_plane_of(const double *row, int dim);

const struct shape *planar_cut(struct scratch *scratch, const struct shape *shape, int plane, struct half_plane keep);
const struct shape *planar_as_general(struct scratch *scratch, const struct shape *shape);
const struct shape *planar_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact);
const struct shape *planar_join(struct scratch *scratch, const struct shape *a, const struct shape *b);
bool planar_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);

struct plane plane_box(struct scratch *scratch, struct point low, struct point high);
struct plane plane_clip(struct scratch *scratch, struct plane plane, struct half_plane keep);
struct plane plane_sweep(struct scratch *scratch, struct plane plane, struct point along);
