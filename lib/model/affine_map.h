/* Affine maps with bounded inputs, and what they do to shapes. */
#pragma once

#include "lib/geometry/polygon_product.h"
#include "lib/model/matrix.h"

enum {
    MAX_GENERATORS = MAX_INPUTS + MAX_STATES
};

/*
 * x' = a x + shift + the sum of w[k] generator[k], to within `error` on each axis, in scaled coordinates. A generator
 * is the effect of one input or disturbance at the top of its range, measured from the middle. Its amount w[k] is
 * anywhere in [-1, 1], so the generators span a zonotope.
 */
struct affine_map {
    int dim, generator_count;
    struct matrix a;
    double shift[MAX_DIM];
    double generator[MAX_GENERATORS][MAX_DIM];
    double error[MAX_DIM];
};

/* Maps one point, leaving out the error. `amounts` is w, or NULL for zeros. `next` may be `point`. */
void map_apply(const struct affine_map *map, const double *point, const double *amounts, double *next);

/*
 * Both give a shape that holds every successor, and holds nothing else unless they clear `*exact`.
 *
 * The planar one needs a map that does not couple the planes, and cuts its result to the state bounds. It uses `offset`
 * in place of the map's shift, and `spread` (or NULL) in place of its error; the caller must clear `*exact` for a
 * spread. The general one needs the inverse of the map's matrix, and does not cut to the state bounds.
 */
const struct shape *map_forward_planar(struct scratch *scratch, const struct affine_map *map, const double *offset,
                                       const double *spread, const struct shape *shape, bool *exact);
const struct shape *map_forward_general(struct scratch *scratch, const struct affine_map *map,
                                        const struct matrix_inverse *inverse, const struct shape *shape, bool *exact);

/* Fills in the maps with which planar_image() does what map_forward_planar() does with the same arguments. */
void map_split_into_planes(const struct affine_map *map, const double *offset, const double *spread,
                           struct plane_map *planes);

/* The limit on the rows of a predicted general shape, past which it is over-approximated. */
int map_most_predicted_rows(int dim);

/*
 * The states in `domain` that some w takes into the general shape `target`, whatever the error. If the map has an
 * error, or the result is too complex (over `most_rows` rows, for a general one), it gives a subset and clears
 * `*exact`. Pass a planar domain only with a map that does not couple the planes.
 */
const struct shape *map_backward(struct scratch *scratch, const struct affine_map *map, const struct shape *domain,
                                 const struct shape *target, int most_rows, bool *exact);
