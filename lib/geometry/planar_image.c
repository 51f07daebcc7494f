/*
 * Moving a planar shape one tick on, and the clips and sweeps that this is made of. Most of a decision's time is spent
 * here, so each step is one pass over the vertices, and the last writes straight into the result.
 */
#include "lib/geometry/planar_internal.h"

enum {
    FEW_VERTICES = 16,
    MAX_IMAGE_VERTICES = 256, /* in one plane */
};

/* A polygon that is being written, and the box of its vertices so far. */
struct outline {
    struct point *end;
    struct rectangle box;
};

static inline void outline_extend(struct outline *outline, lanes vertex)
{
    outline->box.low = lanes_lesser(outline->box.low, vertex);
    outline->box.high = lanes_greater(outline->box.high, vertex);
    lanes_store(outline->end++, vertex);
}

static inline double coordinate(const struct point *point, int axis)
{
    return axis ? point->y : point->x;
}

/* Adds the point of the edge at which the coordinate on the axis is `limit`. */
static inline void outline_cross(struct outline *outline, const struct point *from, const struct point *to, int axis,
                                 double limit)
{
    double share = (limit - coordinate(from, axis)) / (coordinate(to, axis) - coordinate(from, axis));
    double other = coordinate(from, !axis) + share * (coordinate(to, !axis) - coordinate(from, !axis));
    outline_extend(outline, axis ? (lanes){other, limit} : (lanes){limit, other});
}

/*
 * As polygon_clip(), for the strip in which x (axis 0) or y (axis 1) is from `low` to `high`. It also gives the box of
 * the result. `out` needs room for 2 count. An edge gets no crossing where one of its ends is on the line already.
 */
static ALWAYS_INLINE int strip_clip(const struct point *vertices, int count, int axis, double low, double high,
                                    struct point *out, struct rectangle *box)
{
    struct outline outline = {out, {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    double top = high + ROUNDING, bottom = low - ROUNDING;
    double below_top = high - SAME_PLACE, above_bottom = low + SAME_PLACE;
    const struct point *end = vertices + count, *from = end - 1;
    int side = coordinate(from, axis) > top ? 1 : coordinate(from, axis) < bottom ? -1 : 0;
    for (const struct point *to = vertices; to < end; from = to++) {
        double height = coordinate(to, axis);
        if (height > top) {
            if (side < 0)
                outline_cross(&outline, from, to, axis, low);
            if (coordinate(from, axis) < below_top)
                outline_cross(&outline, from, to, axis, high);
            side = 1;
        } else if (height < bottom) {
            if (side > 0)
                outline_cross(&outline, from, to, axis, high);
            if (coordinate(from, axis) > above_bottom)
                outline_cross(&outline, from, to, axis, low);
            side = -1;
        } else {
            if (side && (side > 0 ? height < below_top : height > above_bottom))
                outline_cross(&outline, from, to, axis, side > 0 ? high : low);
            outline_extend(&outline, lanes_load(to));
            side = 0;
        }
    }
    *box = outline.box;
    int kept = (int)(outline.end - out);
    /* A segment is walked both ways, and a strip with no width has the same line twice, so crossings repeat. */
    return (count == 2 || high - low <= ROUNDING) && kept > 2 ? polygon_clean(out, kept) : kept;
}

static ALWAYS_INLINE const struct shape *product_cut_axis(struct scratch *scratch, const struct shape *shape, int dim,
                                                          int axis, double low, double high)
{
    scratch_spend(scratch, WORK_PER_CALL + (uint64_t)2 * WORK_PER_VERTEX * shape->count);
    struct shape *cut = planar_begin(scratch, dim, 2 * shape->count);
    for (int p = 0; p < dim / 2; p++) {
        struct plane plane;
        plane.vertices = shape_plane(shape, p, &plane.count);
        if (dim > 2 && p != axis / 2) {
            planar_add_copy(cut, p, plane);
            continue;
        }
        struct rectangle box;
        int count = axis & 1 ? strip_clip(plane.vertices, plane.count, 1, low, high, planar_end(cut), &box)
                             : strip_clip(plane.vertices, plane.count, 0, low, high, planar_end(cut), &box);
        if (count == 0)
            return NULL;
        planar_add(cut, p, count, box);
    }
    return cut;
}

/* Here and below, a constant dimension lets the compiler drop the loops over the planes. */
const struct shape *planar_cut_axis(struct scratch *scratch, const struct shape *shape, int axis, double low,
                                    double high)
{
    return shape->dim == 2 ? product_cut_axis(scratch, shape, 2, axis, low, high)
                           : product_cut_axis(scratch, shape, shape->dim, axis, low, high);
}

/* The linear part and the shift of a plane's map. */
struct motion {
    lanes by_x, by_y, shift;
};

/* NULL leaves the point where it is. */
static ALWAYS_INLINE lanes point_move(const struct motion *motion, const struct point *point)
{
    return motion ? motion->by_x * point->x + motion->by_y * point->y + motion->shift : lanes_load(point);
}

/*
 * Sweeps the moved polygon. Each edge goes forwards or backwards, as it faces. One that is parallel to the sweep is
 * left out, and comes back longer as the link between those two chains. Returns 0 if the edges do not form two chains,
 * as in a polygon with no width or one that rounding has dented.
 */
static ALWAYS_INLINE int sweep_by_edges(const struct point *vertices, int count, const struct motion *motion,
                                        lanes along, struct point *out)
{
    const struct point *end = vertices + count;
    lanes from = point_move(motion, end - 1);
    if (count == 1) {
        lanes_store(&out[0], from - along);
        lanes_store(&out[1], from + along);
        return 2;
    }
    lanes across = {-along[1], along[0]};
    double flat = SAME_PLACE * (fabs(along[0]) + fabs(along[1]));
    double rise = lanes_sum((from - point_move(motion, end - 2)) * across);
    int facing = rise > flat ? 1 : rise < -flat ? -1 : 0, fronts = 0, backs = 0;
    struct point *next = out;
    for (const struct point *vertex = vertices; vertex < end; vertex++) {
        lanes to = point_move(motion, vertex);
        rise = lanes_sum((to - from) * across);
        if (rise > flat) {
            if (facing != 1) {
                lanes_store(next++, from + along);
                facing = 1;
                fronts++;
            }
            lanes_store(next++, to + along);
        } else if (rise < -flat) {
            if (facing != -1) {
                lanes_store(next++, from - along);
                facing = -1;
                backs++;
            }
            lanes_store(next++, to - along);
        }
        from = to;
    }
    return fronts == 1 && backs == 1 ? (int)(next - out) : 0;
}

/* As polygon_sweep(), but faster, and `out` needs room for 2 count. */
static int sweep_quickly(const struct point *vertices, int count, const struct point *along, struct point *out)
{
    int swept = sweep_by_edges(vertices, count, NULL, lanes_load(along), out);
    return swept ? swept : polygon_clean(out, polygon_sweep(vertices, count, *along, out));
}

static struct motion motion_of(const struct plane_map *map)
{
    return (struct motion){lanes_load(&map->by_x), lanes_load(&map->by_y), lanes_load(&map->shift)};
}

/* Moves the polygon and adds the map's first sweep, if it has any. `out` and `spare` need room for 2 count + 2. */
static NEVER_INLINE int polygon_move_and_sweep(const struct point *vertices, int count, const struct plane_map *map,
                                               struct point *out, struct point *spare)
{
    struct motion motion = motion_of(map);
    for (int i = 0; i < count; i++)
        lanes_store(&out[i], point_move(&motion, &vertices[i]));
    /* A clearly positive determinant keeps the vertices in order. A map that mirrors or flattens needs a new hull. */
    count = map->determinant > 1e-3 ? polygon_clean(memcpy(spare, out, sizeof *out * count), count)
                                    : polygon_hull(out, count, spare);
    if (map->sweep_count > 0)
        return sweep_quickly(spare, count, map->sweeps, out);
    memcpy(out, spare, sizeof *out * count);
    return count;
}

/* The room of one step of polygon_image(). A hull may add a vertex and each sweep two, and a step may double them. */
static int step_room(int count, const struct plane_map *map)
{
    return 2 * (count + 1 + 2 * map->sweep_count);
}

/* The part of the polygon's image that is within the state bounds, and its box. `out` needs the room of three steps. */
static ALWAYS_INLINE int polygon_image(const struct point *vertices, int count, const struct plane_map *map,
                                       struct point *out, struct rectangle *box)
{
    size_t room = (size_t)step_room(count, map);
    struct point *now = out + room, *spare = now + room;
    struct motion motion = motion_of(map);
    /* A map that contracts shrinks the oldest edges to nothing in the end, and those must be cleaned away. */
    bool is_usual = map->sweep_count > 0 && map->determinant > (count > FEW_VERTICES ? 1 - ROUNDING : 1e-3);
    int swept = is_usual ? sweep_by_edges(vertices, count, &motion, lanes_load(map->sweeps), now) : 0;
    count = swept ? swept : polygon_move_and_sweep(vertices, count, map, now, spare);
    for (int k = 1; k < map->sweep_count; k++) {
        struct point *before = now;
        count = sweep_quickly(before, count, &map->sweeps[k], spare);
        now = spare;
        spare = before;
    }
    count = strip_clip(now, count, 1, -1, 1, out, box);
    if (greater(box->high[0], -box->low[0]) <= 1 + ROUNDING)
        return count;
    /* The result of this second clip may need the room of two steps, so its input goes to the third. */
    return strip_clip(memcpy(out + 2 * room, out, sizeof *out * count), count, 0, -1, 1, out, box);
}

static ALWAYS_INLINE const struct shape *product_image(struct scratch *scratch, const struct shape *shape, int dim,
                                                       const struct plane_map *maps, bool *exact)
{
    int room = 0;
    for (int p = 0; p < dim / 2; p++)
        room += 3 * step_room(shape->plane_end[p] - (p ? shape->plane_end[p - 1] : 0), &maps[p]);
    scratch_spend(scratch, (uint64_t)2 * room);
    struct shape *image = planar_begin(scratch, dim, room);
    for (int p = 0; p < dim / 2; p++) {
        int count;
        struct rectangle box;
        const struct point *vertices = shape_plane(shape, p, &count);
        count = polygon_image(vertices, count, &maps[p], planar_end(image), &box);
        if (count == 0)
            return NULL;
        planar_add(image, p, count, box);
    }
    scratch_trim(scratch, planar_end(image));
    return image->count > MAX_IMAGE_VERTICES ? planar_simplify(scratch, image, MAX_IMAGE_VERTICES, SIDE_OUTER, exact)
                                             : image;
}

const struct shape *planar_image(struct scratch *scratch, const struct shape *shape, const struct plane_map *maps,
                                 bool *exact)
{
    return shape->dim == 2 ? product_image(scratch, shape, 2, maps, exact)
                           : product_image(scratch, shape, shape->dim, maps, exact);
}
