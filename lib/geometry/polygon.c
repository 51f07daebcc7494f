#include "lib/geometry/polygon.h"

static struct point point_minus(struct point a, struct point b)
{
    return (struct point){a.x - b.x, a.y - b.y};
}

static double point_cross(struct point a, struct point b)
{
    return a.x * b.y - a.y * b.x;
}

static bool points_coincide(struct point a, struct point b)
{
    return fabs(a.x - b.x) <= SAME_PLACE && fabs(a.y - b.y) <= SAME_PLACE;
}

/* One step of the Sutherland-Hodgman algorithm. */
int polygon_clip(const struct point *vertices, int count, struct half_plane keep, struct point *out)
{
    int kept = 0;
    int crossings = 0;
    struct point from = vertices[count - 1];
    double from_excess = point_dot(from, keep.normal) - keep.bound;
    for (int i = 0; i < count; i++) {
        struct point to = vertices[i];
        double to_excess = point_dot(to, keep.normal) - keep.bound;
        /* A line crosses a convex outline at most twice, and a segment once, though the loop visits it both ways. */
        if (greater(from_excess, to_excess) > ROUNDING && lesser(from_excess, to_excess) < 0 &&
            crossings++ < (count == 2 ? 1 : 2)) {
            double share = from_excess / (from_excess - to_excess);
            out[kept++] = (struct point){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
        }
        if (to_excess <= ROUNDING)
            out[kept++] = to;
        from = to;
        from_excess = to_excess;
    }
    return kept;
}

/* The separating axis test. The last term allows for the direction of a very short edge, which is mere rounding. */
bool polygon_is_near(const struct point *vertices, int count, struct point point, double margin)
{
    double least = INFINITY;
    lanes from = lanes_load(&vertices[count - 1]);
    for (int i = 0; i < count; i++) {
        lanes to = lanes_load(&vertices[i]), edge = to - from;
        lanes cross = edge * (lanes){point.y - from[1], from[0] - point.x};
        least = lesser(least, lanes_sum(cross + margin * lanes_greater(edge, -edge)));
        from = to;
    }
    return least >= -1e-14;
}

/* Finds the lowest (`*first`) and highest (`*last`) vertices along a direction. Returns the difference in height. */
static double polygon_extremes(const struct point *vertices, int count, struct point direction, int *first, int *last)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (int i = 0; i < count; i++) {
        double height = point_dot(vertices[i], direction);
        *first = height < least ? i : *first;
        *last = height > most ? i : *last;
        least = lesser(least, height);
        most = greater(most, height);
    }
    return most - least;
}

/* Copies the vertices from `from` round to `to`, both included, and moves each by `by`. Returns their number. */
static int chain_shift(const struct point *vertices, int count, int from, int to, struct point by, struct point *out)
{
    int written = 0;
    for (int i = from;; i = i + 1 == count ? 0 : i + 1) {
        out[written++] = (struct point){vertices[i].x + by.x, vertices[i].y + by.y};
        if (i == to)
            return written;
    }
}

/*
 * The two vertices that are extreme across the sweep split the outline into two chains. The front chain moves forwards
 * and the back chain backwards. A point, or a segment parallel to the sweep, gives a segment.
 */
int polygon_sweep(const struct point *vertices, int count, struct point along, struct point *out)
{
    struct point back = {-along.x, -along.y};
    int first = 0;
    int last = 0;
    double width = polygon_extremes(vertices, count, (struct point){-along.y, along.x}, &first, &last);
    if (width <= SAME_PLACE * (fabs(along.x) + fabs(along.y))) {
        polygon_extremes(vertices, count, along, &first, &last);
        out[0] = point_minus(vertices[first], along);
        out[1] = point_minus(vertices[last], back);
        return 2;
    }
    int written = chain_shift(vertices, count, first, last, along, out);
    return written + chain_shift(vertices, count, last, first, back, out + written);
}

/* Shell sort, by x and then by y. */
static void points_sort(struct point *points, int count)
{
    for (int gap = count / 2; gap > 0; gap = gap == 2 ? 1 : gap * 5 / 11) {
        for (int i = gap; i < count; i++) {
            struct point moved = points[i];
            int at = i;
            for (; at >= gap &&
                   (points[at - gap].x > moved.x || (points[at - gap].x == moved.x && points[at - gap].y > moved.y));
                 at -= gap)
                points[at] = points[at - gap];
            points[at] = moved;
        }
    }
}

/* Appends `next`, after dropping the vertices that would not turn left. The first `floor` vertices always stay. */
static int chain_extend(struct point *chain, int length, int floor, struct point next)
{
    while (length > floor &&
           point_cross(point_minus(chain[length - 1], chain[length - 2]), point_minus(next, chain[length - 2])) <= 0)
        length--;
    chain[length] = next;
    return length + 1;
}

/* Andrew's monotone chain. A point goes to the lower or the upper chain, never both, which bounds the output. */
int polygon_hull(struct point *points, int count, struct point *out)
{
    points_sort(points, count);
    struct point across = point_minus(points[count - 1], points[0]);
    int length = 0;
    for (int i = 0; i < count; i++)
        if (i == 0 || i == count - 1 || point_cross(across, point_minus(points[i], points[0])) < 0)
            length = chain_extend(out, length, 1, points[i]);
    if (count == 1)
        return length;
    int lower = length;
    for (int i = count - 2; i >= 0; i--)
        if (i == 0 || point_cross(across, point_minus(points[i], points[0])) > 0)
            length = chain_extend(out, length, lower, points[i]);
    return polygon_clean(out, length - 1);
}

static bool vertex_is_needless(struct point before, struct point vertex, struct point after)
{
    struct point in = point_minus(vertex, before);
    struct point on = point_minus(after, vertex);
    /* The tip of a very thin polygon is in line with its neighbours too, but is not between them and must stay. */
    return point_cross(in, on) <= SAME_PLACE * (fabs(in.x + on.x) + fabs(in.y + on.y)) && point_dot(in, on) > 0;
}

int polygon_clean(struct point *vertices, int count)
{
    int kept = 1;
    for (int i = 1; i < count; i++) {
        if (points_coincide(vertices[kept - 1], vertices[i]))
            continue;
        if (kept >= 2 && vertex_is_needless(vertices[kept - 2], vertices[kept - 1], vertices[i]))
            kept--;
        vertices[kept++] = vertices[i];
    }
    /* The loop has not looked across the join between the last vertex and the first. */
    if (kept >= 2 && points_coincide(vertices[kept - 1], vertices[0]))
        kept--;
    if (kept >= 3 && vertex_is_needless(vertices[kept - 2], vertices[kept - 1], vertices[0]))
        kept--;
    if (kept >= 3 && vertex_is_needless(vertices[kept - 1], vertices[0], vertices[1]))
        vertices[0] = vertices[--kept];
    return kept;
}

bool polygon_edge(const struct point *vertices, int count, int index, struct half_plane *edge)
{
    struct point along = point_minus(vertices[index + 1 == count ? 0 : index + 1], vertices[index]);
    double length = sqrt(point_dot(along, along));
    if (length < SEAM_WIDTH)
        return false;
    edge->normal = (struct point){along.y / length, -along.x / length};
    /* Rounding tilts the normal of a short edge. Its bound is taken over all vertices, so that it cuts none off. */
    edge->bound =
        length < 1e-4 ? polygon_support(vertices, count, edge->normal) : point_dot(edge->normal, vertices[index]);
    return true;
}

double polygon_area(const struct point *vertices, int count)
{
    double twice = 0;
    for (int i = 2; i < count; i++)
        twice += point_cross(point_minus(vertices[i - 1], vertices[0]), point_minus(vertices[i], vertices[0]));
    return twice / 2;
}
