/* What the files that build planar shapes share. */
#pragma once

#include "lib/geometry/polygon_product.h"

enum {
    WORK_PER_VERTEX = 6,
    WORK_PER_CALL = 20,
};

/* The corners of a bounding box. */
struct rectangle {
    lanes low, high;
};

/*
 * These three build a shape in place. planar_begin() makes room for `capacity` vertices. Then, for each plane in turn,
 * the caller writes a polygon at planar_end() and passes its count and its box to planar_add().
 */
static inline struct shape *planar_begin(struct scratch *scratch, int dim, int capacity)
{
    struct shape *shape = scratch_take(scratch, sizeof *shape + sizeof(struct point) * ((size_t)dim + capacity));
    *shape = (struct shape){.dim = (uint8_t)dim, .planar = true};
    return shape;
}

static inline struct point *planar_end(struct shape *shape)
{
    return (struct point *)shape->data + shape->dim + shape->count;
}

static inline void planar_add(struct shape *shape, int plane, int count, struct rectangle box)
{
    double *low = shape->data + 2 * (size_t)plane, *high = low + shape->dim;
    shape->plane_end[plane] = shape->count += count;
    lanes_store(low, box.low);
    lanes_store(high, box.high);
}

static inline void planar_add_copy(struct shape *shape, int plane, struct plane polygon)
{
    struct point *out = planar_end(shape);
    struct rectangle box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (int i = 0; i < polygon.count; i++) {
        lanes vertex = lanes_load(&polygon.vertices[i]);
        box = (struct rectangle){lanes_lesser(box.low, vertex), lanes_greater(box.high, vertex)};
        lanes_store(&out[i], vertex);
    }
    planar_add(shape, plane, polygon.count, box);
}
