/*
 * Every pair of edges is tested for intersection by the signs of cross products. A point within rounding error of a
 * line counts as on it, so a doubtful outline is refused.
 */
#include "lib/config/polygon_check.h"

#include <math.h>
#include <stdlib.h>

/* 1 if c is left of the line from a to b, -1 if it is right of it, 0 if it is on it to within rounding. */
static int side_of(const double *a, const double *b, const double *c)
{
    double first = (b[0] - a[0]) * (c[1] - a[1]), second = (b[1] - a[1]) * (c[0] - a[0]);
    double rounding = 1e-12 * (fabs(first) + fabs(second));
    return (first - second > rounding) - (second - first > rounding);
}

/* Whether the point lies on the segment from a to b, ends included. */
static bool segment_holds(const double *a, const double *b, const double *point)
{
    return side_of(a, b, point) == 0 &&
           (a[0] - point[0]) * (b[0] - point[0]) + (a[1] - point[1]) * (b[1] - point[1]) <= 0;
}

/*
 * Whether edges i and j cross or touch, where edge i runs from point i to the next, and i < j. Neighbouring edges share
 * a corner, which the pointer comparisons leave out, so they meet only if one doubles back along the other.
 */
static bool edges_meet(const struct ring *ring, int i, int j)
{
    const double *a = ring->points[i], *b = ring->points[i + 1];
    const double *c = ring->points[j], *d = ring->points[(j + 1) % ring->count];
    if (b != c && (segment_holds(a, b, c) || segment_holds(c, d, b)))
        return true;
    if (a != d && (segment_holds(a, b, d) || segment_holds(c, d, a)))
        return true;
    return side_of(a, b, c) * side_of(a, b, d) < 0 && side_of(c, d, a) * side_of(c, d, b) < 0;
}

bool outline_check(const struct ring *ring, struct place place, struct error *error)
{
    if (ring->count < 3)
        return error_at(error, place, "a polygon needs at least 3 different points");
    int off_line = 2;
    while (off_line < ring->count && side_of(ring->points[0], ring->points[1], ring->points[off_line]) == 0)
        off_line++;
    if (off_line == ring->count)
        return error_at(error, place, "the polygon has no area: its points lie on one line");

    for (int i = 0; i < ring->count; i++) {
        for (int j = i + 1; j < ring->count; j++) {
            if (!edges_meet(ring, i, j))
                continue;
            const double *a = ring->points[i], *b = ring->points[i + 1];
            const double *c = ring->points[j], *d = ring->points[(j + 1) % ring->count];
            return error_at(error, place,
                            "the polygon crosses itself: the edge from [%.10g, %.10g] to [%.10g, %.10g] meets the edge "
                            "from [%.10g, %.10g] to [%.10g, %.10g]",
                            a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]);
        }
    }
    return true;
}

/* An edge, and the range that it covers along a slanted axis. Many edges may lie on one line of either true axis. */
struct swept_edge {
    double low, high;
    const double *from, *to;
};

static int edges_compare(const void *first, const void *second)
{
    const struct swept_edge *a = first, *b = second;
    return (a->low > b->low) - (a->low < b->low);
}

int rings_count_crossings(const struct ring *rings, int ring_count, int enough)
{
    size_t count = 0;
    for (int r = 0; r < ring_count; r++)
        count += (size_t)rings[r].count;
    struct swept_edge *edges = calloc(count + 1, sizeof *edges), *end = edges;
    if (!edges)
        return enough;
    for (const struct ring *ring = rings; ring < rings + ring_count; ring++) {
        for (int i = 0; i < ring->count; i++) {
            const double *from = ring->points[i], *to = ring->points[(i + 1) % ring->count];
            double first = from[0] + from[1] / M_E, second = to[0] + to[1] / M_E;
            *end++ = (struct swept_edge){fmin(first, second), fmax(first, second), from, to};
        }
    }
    qsort(edges, count, sizeof *edges, edges_compare);
    int crossings = 0;
    for (const struct swept_edge *a = edges; a < end && crossings < enough; a++)
        for (const struct swept_edge *b = a + 1; b < end && b->low <= a->high && crossings < enough; b++)
            crossings += side_of(a->from, a->to, b->from) * side_of(a->from, a->to, b->to) < 0 &&
                         side_of(b->from, b->to, a->from) * side_of(b->from, b->to, a->to) < 0;
    free(edges);
    return crossings;
}
