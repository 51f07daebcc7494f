/*
 * Convex polygons as vertices in anticlockwise order. One vertex is a point and two are a segment. Functions that
 * write `out` return its number of vertices, and `out` is never an input.
 */
#pragma once

#include "lib/geometry/tolerances.h"

struct point {
    double x, y;
};

/* The points p with normal . p <= bound. */
struct half_plane {
    struct point normal;
    double bound;
};

static inline double point_dot(struct point a, struct point b)
{
    return a.x * b.x + a.y * b.y;
}

static inline double polygon_support(const struct point *vertices, int count, struct point direction)
{
    double most = -INFINITY;
    for (int i = 0; i < count; i++)
        most = greater(most, point_dot(vertices[i], direction));
    return most;
}

/* Vertices within ROUNDING of the line are kept. `out` needs room for count + 2. */
int polygon_clip(const struct point *vertices, int count, struct half_plane keep, struct point *out);

/* The Minkowski sum with the segment from -along to +along. `out` needs room for count + 2. */
int polygon_sweep(const struct point *vertices, int count, struct point along, struct point *out);

/* Sorts `points`. `out` needs room for count + 1. */
int polygon_hull(struct point *points, int count, struct point *out);

/* Drops repeated vertices and those in the middle of an edge, in place. */
int polygon_clean(struct point *vertices, int count);

/* The half-plane of the edge that starts at `index`, with a unit normal. False if it is too short to have one. */
bool polygon_edge(const struct point *vertices, int count, int index, struct half_plane *edge);

double polygon_area(const struct point *vertices, int count);
