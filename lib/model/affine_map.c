/*
 * One step of reachability. With Z for the zonotope of the generators and E for the box of the error,
 *   forwards:  (a X + shift) + Z + E
 *   backwards: the x for which a x + shift lies in (T - E) + Z
 * where + and - between sets are the Minkowski sum and difference. Z is added one generator at a time. Forward steps
 * may err only outwards, so that no successor is missed. Backward steps may err only inwards, so that every state in
 * the result can really reach the target.
 */
#include "lib/model/affine_map.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"

enum {
    MAX_PREDICTED_2D_ROWS = 256,
    MAX_TABLE_VERTICES = 512,
    PREDICTED_ROWS_PER_AXIS = 16,
};

/* How far a shape is swept each way to make a prism. It is longer than the diagonal of the state bounds. */
#define PRISM_REACH 8.0

int map_most_predicted_rows(int dim)
{
    return dim <= 2 ? MAX_PREDICTED_2D_ROWS : dim == 3 ? 3 * PREDICTED_ROWS_PER_AXIS : 4 * PREDICTED_ROWS_PER_AXIS;
}

void map_apply(const struct affine_map *map, const double *point, const double *amounts, double *next)
{
    double result[MAX_DIM];
    for (int i = 0; i < map->dim; i++) {
        result[i] = dot(map->a.at[i], point, map->dim) + map->shift[i];
        for (int k = 0; amounts && k < map->generator_count; k++)
            result[i] += amounts[k] * map->generator[k][i];
    }
    for (int i = 0; i < map->dim; i++)
        next[i] = result[i];
}

static struct plane plane_add_generators(struct scratch *scratch, const struct affine_map *map, int axis,
                                         struct plane plane)
{
    for (int k = 0; k < map->generator_count; k++)
        plane = plane_sweep(scratch, plane, (struct point){map->generator[k][axis], map->generator[k][axis + 1]});
    return plane;
}

static void plane_map_add_sweep(struct plane_map *plane, double x, double y)
{
    if (x != 0 || y != 0)
        plane->sweeps[plane->sweep_count++] = (struct point){x, y};
}

void map_split_into_planes(const struct affine_map *map, const double *offset, const double *spread,
                           struct plane_map *planes)
{
    for (int x = 0, y = 1; x < map->dim; x += 2, y += 2) {
        struct plane_map *plane = &planes[x / 2];
        plane->by_x = (struct point){map->a.at[x][x], map->a.at[y][x]};
        plane->by_y = (struct point){map->a.at[x][y], map->a.at[y][y]};
        plane->shift = (struct point){offset[x], offset[y]};
        plane->determinant = plane->by_x.x * plane->by_y.y - plane->by_y.x * plane->by_x.y;
        plane->sweep_count = 0;
        for (int k = 0; k < map->generator_count; k++)
            plane_map_add_sweep(plane, map->generator[k][x], map->generator[k][y]);
        plane_map_add_sweep(plane, spread ? spread[x] : 0, 0);
        plane_map_add_sweep(plane, 0, spread ? spread[y] : 0);
    }
}

const struct shape *map_forward_planar(struct scratch *scratch, const struct affine_map *map, const double *offset,
                                       const double *spread, const struct shape *shape, bool *exact)
{
    struct plane_map planes[MAX_PLANES];
    map_split_into_planes(map, offset, spread, planes);
    return planar_image(scratch, shape, planes, exact);
}

/*
 * An outer approximation of the sum with the generators from `first_generator` on. Each face moves out by their
 * support, and the new faces that an exact sum would have are left out.
 */
static const struct shape *general_offset_faces(struct scratch *scratch, const struct affine_map *map,
                                                const struct shape *shape, int first_generator)
{
    int dim = map->dim;
    struct shape *grown = polytope_extend(scratch, shape, 0);
    for (int k = first_generator; k < map->generator_count; k++) {
        for (int a = 0; a < dim; a++) {
            grown->data[a] -= fabs(map->generator[k][a]);
            grown->data[dim + a] += fabs(map->generator[k][a]);
        }
        for (int r = 0; r < shape->count; r++)
            grown->data[2 * dim + r * (dim + 1) + dim] += fabs(dot(shape_row(shape, r), map->generator[k], dim));
    }
    return grown;
}

static const struct shape *general_add_generators(struct scratch *scratch, const struct affine_map *map,
                                                  const struct shape *shape, int most_rows, enum side side, bool *exact)
{
    for (int k = 0; k < map->generator_count && shape; k++) {
        /* Past three dimensions, exact sums multiply the rows too fast for a prediction. */
        if (side == SIDE_OUTER && map->dim > 3 && shape->count > 2 * map->dim) {
            *exact = false;
            return general_offset_faces(scratch, map, shape, k);
        }
        if (dot(map->generator[k], map->generator[k], map->dim) > 0)
            shape = polytope_reduce(scratch, polytope_sweep(scratch, shape, map->generator[k]), most_rows, side, exact);
    }
    return shape;
}

/*
 * The image under x -> a x + shift. A row with normal n maps to one with normal n times the inverse of `a`. If `a` is
 * singular, the shape is first swept along the kernel into a prism, which has the same image. The prism's sides map
 * through the pseudo-inverse, its end caps are dropped, and pairs of opposite rows hold the result to the range of `a`.
 */
static const struct shape *general_transform(struct scratch *scratch, const struct affine_map *map,
                                             const struct matrix_inverse *inverse, const struct shape *shape,
                                             int most_rows, bool *exact)
{
    int dim = map->dim;
    double low[MAX_DIM];
    double high[MAX_DIM];
    for (int i = 0; i < dim; i++) {
        double back[MAX_DIM];
        for (int j = 0; j < dim; j++)
            back[j] = -map->a.at[i][j];
        low[i] = map->shift[i] - shape_support(scratch, shape, back, -INFINITY);
        high[i] = greater(low[i], map->shift[i] + shape_support(scratch, shape, map->a.at[i], -INFINITY));
        if (!isfinite(low[i]))
            return NULL;
    }
    for (int n = 0; n < inverse->kernel_dim && shape; n++) {
        double along[MAX_DIM];
        for (int i = 0; i < dim; i++)
            along[i] = PRISM_REACH * inverse->kernel.at[n][i];
        shape = polytope_reduce(scratch, polytope_sweep(scratch, shape, along), most_rows, SIDE_OUTER, exact);
    }
    if (!shape)
        return NULL;

    struct shape *image = polytope_new(scratch, dim, polytope_face_count(shape) + 2 * dim + 1, low, high);
    for (int f = 0; f < polytope_face_count(shape); f++) {
        double row[MAX_DIM + 1];
        double normal[MAX_DIM] = {0};
        polytope_face(shape, f, row);
        bool is_cap = false;
        for (int n = 0; n < inverse->kernel_dim; n++)
            is_cap = is_cap || fabs(dot(row, inverse->kernel.at[n], dim)) > ROUNDING;
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++)
                normal[j] += row[i] * inverse->pseudo.at[i][j];
        if (!is_cap)
            polytope_add(image, normal, row[dim] + dot(normal, map->shift, dim));
    }
    for (int n = 0; n < 2 * inverse->kernel_dim; n++) {
        double normal[MAX_DIM];
        for (int i = 0; i < dim; i++)
            normal[i] = n % 2 ? -inverse->image_normals.at[n / 2][i] : inverse->image_normals.at[n / 2][i];
        polytope_add(image, normal, dot(normal, map->shift, dim) + inverse->thickness);
    }
    return image;
}

static bool map_has_error(const struct affine_map *map)
{
    return dot(map->error, map->error, map->dim) > 0;
}

const struct shape *map_forward_general(struct scratch *scratch, const struct affine_map *map,
                                        const struct matrix_inverse *inverse, const struct shape *shape, bool *exact)
{
    int most_rows = map_most_predicted_rows(map->dim);
    shape = general_transform(scratch, map, inverse, shape, most_rows, exact);
    shape = general_add_generators(scratch, map, shape, most_rows, SIDE_OUTER, exact);
    if (shape && map_has_error(map)) {
        shape = shape_widen(scratch, shape, map->error);
        *exact = false;
    }
    return shape;
}

/* The points of the target that stay inside it under every error of the map, or NULL if there are none. */
static const struct shape *target_erode(struct scratch *scratch, const struct affine_map *map,
                                        const struct shape *target)
{
    const struct shape *eroded = polytope_offset_by_box(scratch, target, map->error, -1);
    for (int i = 0; i < map->dim; i++)
        if (shape_low(eroded)[i] > shape_high(eroded)[i])
            return NULL;
    return polytope_is_empty(scratch, eroded) ? NULL : eroded;
}

/*
 * The zonotope is symmetric, so a backward step adds the same generators as a forward one. Polygons do that exactly and
 * cheaply, provided that the map is planar and no row of the target spans two planes.
 */
static const struct shape *target_add_generators(struct scratch *scratch, const struct affine_map *map,
                                                 const struct shape *target, bool planar, int most_rows, bool *exact)
{
    for (int r = 0; r < target->count; r++)
        planar = planar && planar_plane_of(shape_row(target, r), map->dim) >= 0;
    if (!planar)
        return general_add_generators(scratch, map, target, most_rows, SIDE_INNER, exact);
    target =
        shape_intersect(scratch, shape_box(scratch, map->dim, true, shape_low(target), shape_high(target)), target, 0);
    if (!target)
        return NULL;
    struct plane planes[MAX_PLANES];
    planar_open(target, planes);
    for (int axis = 0; axis < map->dim; axis += 2)
        planes[axis / 2] = plane_add_generators(scratch, map, axis, planes[axis / 2]);
    return planar_as_general(scratch, planar_new(scratch, map->dim, planes));
}

const struct shape *map_backward(struct scratch *scratch, const struct affine_map *map, const struct shape *domain,
                                 const struct shape *target, int most_rows, bool *exact)
{
    int dim = map->dim;
    if (map_has_error(map)) {
        target = target_erode(scratch, map, target);
        *exact = false;
    }
    if (target)
        target = target_add_generators(scratch, map, target, domain->planar, most_rows, exact);
    if (!target)
        return NULL;

    /* The preimage of n . y <= b is (n a) . x <= b - n . shift, which needs no inverse. */
    struct shape *source = polytope_new(scratch, dim, polytope_face_count(target) + 1, NULL, NULL);
    scratch_spend(scratch, (uint64_t)polytope_face_count(target) * dim * (dim + 4));
    for (int f = 0; f < polytope_face_count(target); f++) {
        double row[MAX_DIM + 1];
        double normal[MAX_DIM] = {0};
        polytope_face(target, f, row);
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim && row[i] != 0; j++)
                normal[j] += row[i] * map->a.at[i][j];
        if (!polytope_add(source, normal, row[dim] - dot(row, map->shift, dim)))
            return NULL;
    }
    const struct shape *result = shape_intersect(scratch, domain, source, 0);
    if (!result)
        return NULL;
    return shape_simplify(scratch, result, result->planar ? MAX_TABLE_VERTICES : most_rows, SIDE_INNER, exact);
}
