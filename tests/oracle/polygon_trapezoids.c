/*
 * A slab is the strip between two neighbouring vertical lines. No edge ends or crosses another within it, so its edges
 * can be sorted by height, and the polygon's inside lies between the first and second, the third and fourth, and so on.
 */
#include "tests/oracle/polygon_trapezoids.h"

#include <math.h>
#include <stdlib.h>

/* An edge that spans a slab: y = slope x + intercept. `height` is its y in the middle of the slab. */
struct crossing {
    double height, slope, intercept;
};

static int crossing_compare(const void *a, const void *b)
{
    double first = ((const struct crossing *)a)->height, second = ((const struct crossing *)b)->height;
    return (first > second) - (first < second);
}

/* Returns the least x of any corner to the right of `after`, or infinity if there is none. */
static double next_corner(const struct formula *polygon, double after)
{
    double next = INFINITY;
    for (int r = 0; r < polygon->ring_count; r++)
        for (int i = 0; i < polygon->rings[r].count; i++)
            if (polygon->rings[r].points[i][0] > after)
                next = fmin(next, polygon->rings[r].points[i][0]);
    return next;
}

/* Lists the edges that span `x`, from the bottom up. Returns their number, or -1 if they do not fit. */
static int crossings_at(const struct formula *polygon, double x, struct crossing crossings[MAX_TRAPEZOIDS])
{
    int count = 0;
    for (const struct ring *ring = polygon->rings; ring < polygon->rings + polygon->ring_count; ring++) {
        for (int i = 0; i < ring->count; i++) {
            const double *p = ring->points[i], *q = ring->points[(i + 1) % ring->count];
            if ((p[0] < x) == (q[0] < x))
                continue;
            if (count == MAX_TRAPEZOIDS)
                return -1;
            double slope = (q[1] - p[1]) / (q[0] - p[0]);
            crossings[count++] = (struct crossing){p[1] + slope * (x - p[0]), slope, p[1] - slope * p[0]};
        }
    }
    qsort(crossings, count, sizeof *crossings, crossing_compare);
    return count;
}

static struct half_space side(const struct formula *polygon, double x, double y, double offset)
{
    struct half_space half = {.offset = offset};
    half.normal[polygon->over[0]] = x;
    half.normal[polygon->over[1]] = y;
    return half;
}

int polygon_cut_into_trapezoids(const struct formula *polygon, struct trapezoid trapezoids[MAX_TRAPEZOIDS])
{
    int count = 0;
    double left = next_corner(polygon, -INFINITY), right = next_corner(polygon, left);
    while (isfinite(right)) {
        struct crossing edges[MAX_TRAPEZOIDS];
        int edge_count = crossings_at(polygon, (left + right) / 2, edges);
        if (edge_count < 0 || count + edge_count / 2 > MAX_TRAPEZOIDS)
            return -1;
        for (int i = 0; i + 1 < edge_count; i += 2)
            trapezoids[count++] = (struct trapezoid){{side(polygon, -1, 0, -left), side(polygon, 1, 0, right),
                                                      side(polygon, edges[i].slope, -1, -edges[i].intercept),
                                                      side(polygon, -edges[i + 1].slope, 1, edges[i + 1].intercept)}};
        left = right;
        right = next_corner(polygon, left);
    }
    return count;
}
