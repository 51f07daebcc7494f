#include "lib/geometry/polygon_product.h"

#include <string.h>

#include "lib/geometry/planar_internal.h"
#include "lib/geometry/polytope.h"

const struct shape *planar_new(struct scratch *scratch, int dim, const struct plane *planes)
{
    int count = 0;
    for (int p = 0; p < dim / 2; p++) {
        if (planes[p].count == 0)
            return NULL;
        count += planes[p].count;
    }
    scratch_spend(scratch, WORK_PER_CALL + (uint64_t)WORK_PER_VERTEX * count);
    struct shape *shape = planar_begin(scratch, dim, count);
    for (int p = 0; p < dim / 2; p++)
        planar_add_copy(shape, p, planes[p]);
    return shape;
}

/* Writes the corners that differ, at most four, and returns their number. */
static inline int corners_write(struct point low, struct point high, struct point *corners)
{
    corners[0] = low;
    if (low.x == high.x && low.y == high.y)
        return 1;
    corners[1] = (struct point){high.x, low.y};
    corners[2] = high;
    corners[3] = (struct point){low.x, high.y};
    return lesser(high.x - low.x, high.y - low.y) > ROUNDING ? 4 : polygon_clean(corners, 4);
}

const struct shape *planar_box(struct scratch *scratch, int dim, const double *low, const double *high)
{
    struct shape *shape = planar_begin(scratch, dim, 2 * dim);
    for (int i = 0; i < dim; i += 2) {
        lanes from = {low[i], low[i + 1]}, to = {high[i], high[i + 1]};
        int count = corners_write((struct point){from[0], from[1]}, (struct point){to[0], to[1]}, planar_end(shape));
        planar_add(shape, i / 2, count, (struct rectangle){lanes_lesser(from, to), lanes_greater(from, to)});
    }
    scratch_spend(scratch, WORK_PER_CALL + (uint64_t)WORK_PER_VERTEX * shape->count);
    return shape;
}

void planar_open(const struct shape *shape, struct plane *planes)
{
    for (int p = 0; p < shape->dim / 2; p++)
        planes[p].vertices = shape_plane(shape, p, &planes[p].count);
}

int planar_plane_of(const double *row, int dim)
{
    int plane = -1;
    for (int i = 0; i < dim; i += 2) {
        if (row[i] == 0 && row[i + 1] == 0)
            continue;
        if (plane >= 0)
            return -1;
        plane = i / 2;
    }
    return plane;
}

struct plane plane_box(struct scratch *scratch, struct point low, struct point high)
{
    struct point *corners = SCRATCH_ARRAY(scratch, struct point, 4);
    return (struct plane){corners, corners_write(low, high, corners)};
}

struct plane plane_clip(struct scratch *scratch, struct plane plane, struct half_plane keep)
{
    scratch_spend(scratch, (uint64_t)WORK_PER_VERTEX * plane.count);
    if (polygon_support(plane.vertices, plane.count, keep.normal) <= keep.bound + ROUNDING)
        return plane;
    struct point *out = SCRATCH_ARRAY(scratch, struct point, plane.count + 2);
    return (struct plane){out, polygon_clip(plane.vertices, plane.count, keep, out)};
}

struct plane plane_sweep(struct scratch *scratch, struct plane plane, struct point along)
{
    if (along.x == 0 && along.y == 0)
        return plane;
    scratch_spend(scratch, (uint64_t)2 * WORK_PER_VERTEX * plane.count);
    struct point *out = SCRATCH_ARRAY(scratch, struct point, plane.count + 2);
    return (struct plane){out, polygon_clean(out, polygon_sweep(plane.vertices, plane.count, along, out))};
}

const struct shape *planar_cut(struct scratch *scratch, const struct shape *shape, int plane, struct half_plane keep)
{
    struct plane planes[MAX_PLANES] = {0};
    planar_open(shape, planes);
    struct plane cut = plane_clip(scratch, planes[plane], keep);
    if (cut.vertices == planes[plane].vertices)
        return shape;
    planes[plane] = cut;
    return planar_new(scratch, shape->dim, planes);
}

/* Most rows clear the shape's whole box, which spares looking at its vertices. */
static ALWAYS_INLINE bool product_is_within(struct scratch *scratch, const struct shape *shape,
                                            const struct shape *part, int dim, double slack)
{
    const double *low = shape->data, *high = low + dim, *row = part->data + 2 * (size_t)dim;
    lanes beyond = {-INFINITY, -INFINITY};
    for (int i = 0; i < dim; i += 2)
        beyond = lanes_greater(beyond, lanes_greater(lanes_load(high + i) - lanes_load(part->data + dim + i),
                                                     lanes_load(part->data + i) - lanes_load(low + i)));
    if (greater(beyond[0], beyond[1]) > slack)
        return false;
    scratch->work += (uint64_t)(2 + part->count) * dim;
    for (const double *end = row + (size_t)part->count * (dim + 1); row < end; row += dim + 1)
        if (box_support(low, high, row, dim) > row[dim] + slack &&
            planar_support(scratch, shape, dim, row) > row[dim] + slack)
            return false;
    return true;
}

static NEVER_INLINE bool large_product_is_within(struct scratch *scratch, const struct shape *shape,
                                                 const struct shape *part, double slack)
{
    return product_is_within(scratch, shape, part, shape->dim, slack);
}

/* A constant dimension lets the compiler drop the loops over the planes. */
bool planar_is_within(struct scratch *scratch, const struct shape *shape, const struct shape *part, double slack)
{
    return shape->dim == 2 ? product_is_within(scratch, shape, part, 2, slack + ROUNDING)
                           : large_product_is_within(scratch, shape, part, slack + ROUNDING);
}

bool planar_is_near(const struct shape *shape, const double *point, double margin)
{
    margin += ROUNDING;
    for (int i = 0; i < shape->dim; i++)
        if (greater(shape_low(shape)[i] - point[i], point[i] - shape_high(shape)[i]) > margin)
            return false;
    for (int i = 0; i < shape->dim; i += 2) {
        int count;
        const struct point *vertices = shape_plane(shape, i / 2, &count);
        if (!polygon_is_near(vertices, count, (struct point){point[i], point[i + 1]}, margin))
            return false;
    }
    return true;
}

const struct shape *planar_as_general(struct scratch *scratch, const struct shape *shape)
{
    struct shape *general = polytope_new(scratch, shape->dim, shape->count, shape_low(shape), shape_high(shape));
    scratch_spend(scratch, (uint64_t)4 * WORK_PER_VERTEX * shape->count);
    for (size_t p = 0; p < shape->dim / 2; p++) {
        int count;
        const struct point *vertices = shape_plane(shape, (int)p, &count);
        for (int i = 0; i < count; i++) {
            struct half_plane edge;
            /* The box already has the edges that follow an axis, and it also closes the ends of a segment. */
            if (!polygon_edge(vertices, count, i, &edge) ||
                lesser(fabs(edge.normal.x), fabs(edge.normal.y)) < ROUNDING / 100)
                continue;
            double *row = polytope_next_row(general);
            row[2 * p] = edge.normal.x;
            row[2 * p + 1] = edge.normal.y;
            row[shape->dim] = edge.bound;
        }
    }
    return general;
}

/*
 * An inner approximation with `most` vertices. It repeatedly drops the vertex whose removal loses the least area (the
 * Visvalingam-Whyatt method). The polygon is convex, so what is left lies inside it.
 */
static struct plane plane_thin_out(struct scratch *scratch, struct plane plane, int most)
{
    struct point *kept = scratch_copy(scratch, plane.vertices, sizeof *kept * plane.count);
    int count = plane.count;
    for (; count > most; count--) {
        int least = 0;
        double least_area = INFINITY;
        for (int i = 0; i < count; i++) {
            struct point corner[3] = {kept[(i + count - 1) % count], kept[i], kept[(i + 1) % count]};
            double area = polygon_area(corner, 3);
            least = area < least_area ? i : least;
            least_area = lesser(area, least_area);
        }
        scratch_spend(scratch, (uint64_t)2 * WORK_PER_VERTEX * count);
        memmove(kept + least, kept + least + 1, sizeof *kept * (count - least - 1));
    }
    return (struct plane){kept, count};
}

/*
 * An outer approximation. It takes the edge directions of a copy thinned out to `most` vertices, moves each edge out
 * until it touches the polygon, and clips the box `bounds` with those. The box can add up to four more edges.
 */
static struct plane plane_enclose(struct scratch *scratch, struct plane plane, struct plane bounds, int most)
{
    struct plane inner = plane_thin_out(scratch, plane, most);
    for (int i = 0; i < inner.count; i++) {
        struct half_plane edge;
        if (!polygon_edge(inner.vertices, inner.count, i, &edge))
            continue;
        edge.bound = polygon_support(plane.vertices, plane.count, edge.normal);
        bounds = plane_clip(scratch, bounds, edge);
    }
    return bounds;
}

const struct shape *planar_simplify(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact)
{
    if (shape->count <= most)
        return shape;
    struct plane planes[MAX_PLANES];
    planar_open(shape, planes);
    const struct point *low = (const struct point *)shape_low(shape);
    const struct point *high = (const struct point *)shape_high(shape);
    for (int p = 0; p < shape->dim / 2; p++) {
        if (planes[p].count <= most)
            continue;
        *exact = false;
        planes[p] = side == SIDE_INNER
                        ? plane_thin_out(scratch, planes[p], most)
                        : plane_enclose(scratch, planes[p], plane_box(scratch, low[p], high[p]), most * 3 / 4);
    }
    return planar_new(scratch, shape->dim, planes);
}

/* The product of the convex hulls in each plane. */
const struct shape *planar_join(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    struct plane planes[MAX_PLANES];
    for (int p = 0; p < a->dim / 2; p++) {
        int from_a;
        int from_b;
        const struct point *first = shape_plane(a, p, &from_a);
        const struct point *second = shape_plane(b, p, &from_b);
        struct point *all = SCRATCH_ARRAY(scratch, struct point, from_a + from_b);
        struct point *hull = SCRATCH_ARRAY(scratch, struct point, from_a + from_b + 1);
        memcpy(all, first, sizeof *all * from_a);
        memcpy(all + from_a, second, sizeof *all * from_b);
        scratch_spend(scratch, (uint64_t)8 * WORK_PER_VERTEX * (from_a + from_b));
        planes[p] = (struct plane){hull, polygon_hull(all, from_a + from_b, hull)};
    }
    return planar_new(scratch, a->dim, planes);
}

/* Shrinks one polygon by TOUCH_SHARE towards the mean of its vertices, so that a flat one stays in its own line. */
static struct plane plane_shrink(struct scratch *scratch, const struct shape *shape, int plane)
{
    int count;
    const struct point *vertices = shape_plane(shape, plane, &count);
    struct point pull = {0, 0};
    for (int i = 0; i < count; i++)
        pull = (struct point){pull.x + vertices[i].x, pull.y + vertices[i].y};
    pull = (struct point){pull.x * (TOUCH_SHARE / count), pull.y * (TOUCH_SHARE / count)};
    struct point *shrunk = SCRATCH_ARRAY(scratch, struct point, count);
    for (int i = 0; i < count; i++)
        shrunk[i] =
            (struct point){vertices[i].x * (1 - TOUCH_SHARE) + pull.x, vertices[i].y * (1 - TOUCH_SHARE) + pull.y};
    return (struct plane){shrunk, count};
}

static bool direction_separates(struct plane a, struct plane b, struct point direction)
{
    double gap = -polygon_support(b.vertices, b.count, (struct point){-direction.x, -direction.y}) -
                 polygon_support(a.vertices, a.count, direction);
    return gap > ROUNDING * (fabs(direction.x) + fabs(direction.y));
}

/* Whether an edge of `a` has all of `b` beyond it. */
static bool edge_separates(struct plane a, struct plane b)
{
    struct point from = a.vertices[a.count - 1];
    for (int i = 0; i < a.count; i++) {
        struct point normal = {a.vertices[i].y - from.y, from.x - a.vertices[i].x};
        double bound = point_dot(normal, from);
        from = a.vertices[i];
        int beyond = 0;
        while (beyond < b.count && point_dot(normal, b.vertices[beyond]) > bound)
            beyond++;
        if (beyond == b.count && direction_separates(a, b, normal))
            return true;
    }
    return false;
}

/* The separating axis test, on shrunk polygons. Two products overlap only if their factors do in every plane. */
bool planar_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    /* Edge normals cannot separate two points, or two segments on one line, but one of the axes can. */
    static const struct point axes[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int p = 0; p < a->dim / 2; p++) {
        struct plane first = plane_shrink(scratch, a, p);
        struct plane second = plane_shrink(scratch, b, p);
        scratch_spend(scratch, (uint64_t)4 * WORK_PER_VERTEX * (first.count + second.count));
        if (edge_separates(first, second) || edge_separates(second, first))
            return false;
        for (int i = 0; i < 4; i++)
            if (direction_separates(first, second, axes[i]))
                return false;
    }
    return true;
}
