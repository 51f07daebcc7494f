/*
 * Convex polygons as vertices in anticlockwise order. One vertex is a point and two are a segment. Functions that
 * write `out` return its number of vertices, and `out` is never an input.
 */
#pragma once

#include "lib/geometry/lanes.h"

/* Points this close on both axes are one vertex, and a vertex this close to a line is on it. */
#define SAME_PLACE (ROUNDING / 10)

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

/* The support function: the largest direction . p over the polygon, or -INFINITY if it has no vertices. */
static inline double polygon_support(const struct point *vertices, int count, struct point direction)
{
    double most = -INFINITY;
    for (int i = 0; i < count; i++)
        most = greater(most, point_dot(vertices[i], direction));
    return most;
}

/*
 * Intersects a non-empty polygon with the half-plane. Vertices within ROUNDING of the line are kept. `out` needs room
 * for count + 2.
 */
int polygon_clip(const struct point *vertices, int count, struct half_plane keep, struct point *out);

/* Whether the polygon comes within `margin` of the point along both axes, given that its box does. */
bool polygon_is_near(const struct point *vertices, int count, struct point point, double margin);

/* The Minkowski sum with the segment from -along to +along. `out` needs room for count + 2. */
int polygon_sweep(const struct point *vertices, int count, struct point along, struct point *out);

/* The convex hull of one point or more. Sorts `points` in place. `out` needs room for count + 1. */
int polygon_hull(struct point *points, int count, struct point *out);

/* Drops repeated vertices and those in the middle of an edge, in place. Returns the new count. */
int polygon_clean(struct point *vertices, int count);

/*
 * Gives the half-plane of the edge that starts at vertex `index`, with a unit outward normal. Returns false if the edge
 * is too short to have a direction.
 */
bool polygon_edge(const struct point *vertices, int count, int index, struct half_plane *edge);

double polygon_area(const struct point *vertices, int count);
