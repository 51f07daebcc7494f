/*
 * Every pair of edges is tested for intersection by the signs of cross products. A point within rounding error of a
 * line counts as on it, so a doubtful outline is refused.
 */
#include "lib/config/polygon_check.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h>

/* Each of these keeps the work on a zone to some seconds: the first that of GEOS, and the second that of the sweep. */
static const int64_t MAX_CLOSE_EDGE_PAIRS = 20000000, MAX_COMPARED_EDGE_PAIRS = 2000000000;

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

/* Whether the segment from a to b and that from c to d have no value of that coordinate in common. */
static bool segments_are_apart(const double *a, const double *b, const double *c, const double *d, int axis)
{
    return MAX(a[axis], b[axis]) < MIN(c[axis], d[axis]) || MAX(c[axis], d[axis]) < MIN(a[axis], b[axis]);
}

/*
 * Whether edges i and j cross or touch, where edge i runs from point i to the next, and i < j. Neighbouring edges share
 * a corner, which the pointer comparisons leave out, so they meet only if one doubles back along the other.
 */
static bool edges_meet(const struct ring *ring, int i, int j)
{
    const double *a = ring->points[i], *b = ring->points[i + 1];
    const double *c = ring->points[j], *d = ring->points[j + 1 < ring->count ? j + 1 : 0];
    /* This settles nearly all pairs, which matters because every reload checks every outline. */
    if (segments_are_apart(a, b, c, d, 0) || segments_are_apart(a, b, c, d, 1))
        return false;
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

/* An edge, and the range that its box covers along a slanted axis. Many edges may lie on one line of a true axis. */
struct swept_edge {
    double first, last;
    double low[2], high[2];
    const double *from, *to;
};

static struct swept_edge edge_sweep(const double *from, const double *to)
{
    struct swept_edge edge = {.low = {fmin(from[0], to[0]), fmin(from[1], to[1])},
                              .high = {fmax(from[0], to[0]), fmax(from[1], to[1])},
                              .from = from,
                              .to = to};
    edge.first = edge.low[0] + edge.low[1] / M_E;
    edge.last = edge.high[0] + edge.high[1] / M_E;
    return edge;
}

static int edges_compare(const void *first, const void *second)
{
    const struct swept_edge *a = first, *b = second;
    return (a->first > b->first) - (a->first < b->first);
}

static enum tangle edges_find_tangle(const struct swept_edge *edges, const struct swept_edge *end, int max_crossings)
{
    int64_t compared = 0, close = 0, crossings = 0;
    for (const struct swept_edge *a = edges; a < end; a++) {
        for (const struct swept_edge *b = a + 1; b < end && b->first <= a->last; b++, compared++) {
            if (a->low[1] > b->high[1] || b->low[1] > a->high[1] || a->low[0] > b->high[0] || b->low[0] > a->high[0])
                continue;
            close++;
            crossings += side_of(a->from, a->to, b->from) * side_of(a->from, a->to, b->to) < 0 &&
                         side_of(b->from, b->to, a->from) * side_of(b->from, b->to, a->to) < 0;
        }
        if (crossings > max_crossings)
            return TANGLE_CROSSED;
        if (close > MAX_CLOSE_EDGE_PAIRS || compared > MAX_COMPARED_EDGE_PAIRS)
            return TANGLE_CROWDED;
    }
    return TANGLE_NONE;
}

enum tangle rings_find_tangle(const struct ring *rings, size_t ring_count, int max_crossings)
{
    size_t count = 0;
    for (size_t r = 0; r < ring_count; r++)
        count += (size_t)rings[r].count;
    struct swept_edge *edges = calloc(count + 1, sizeof *edges), *end = edges;
    if (!edges)
        return TANGLE_OUT_OF_MEMORY;
    for (size_t r = 0; r < ring_count; r++)
        for (int i = 0; i < rings[r].count; i++)
            *end++ = edge_sweep(rings[r].points[i], rings[r].points[(i + 1) % rings[r].count]);
    qsort(edges, count, sizeof *edges, edges_compare);
    enum tangle tangle = edges_find_tangle(edges, end, max_crossings);
    free(edges);
    return tangle;
}
