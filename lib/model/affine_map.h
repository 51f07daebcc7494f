/* Affine maps with bounded inputs, and what they do to shapes. */
#pragma once

#include "lib/geometry/shape.h"
#include "lib/model/matrix.h"

enum {
    MAX_GENERATORS = MAX_INPUTS + MAX_STATES
};

/* x' = a x + shift + the sum of w[k] push[k], to within `error`, for any w in the unit box. */
struct affine_map {
    int dim, generator_count;
    struct matrix a;
    double shift[MAX_DIM];
    double generator[MAX_GENERATORS][MAX_DIM];
    double error[MAX_DIM];
};

void map_apply(const struct affine_map *map, const double *point, const double *amounts, double *next);

/*
 * Both hold every successor, and only those unless they clear `*exact`. The planar one cuts to the state bounds. It
 * takes a map that keeps the planes apart, `offset` for its shift, and `spread` (along each axis, or NULL) for its
 * error.
 */
const struct shape *map_forward_planar(struct scratch *scratch, const struct affine_map *map, const double *offset,
                                       const double *spread, const struct shape *shape, bool *exact);
const struct shape *map_forward_general(struct scratch *scratch, const struct affine_map *map,
                                        const struct matrix_inverse *inverse, const struct shape *shape, bool *exact);
int map_most_predicted_rows(int dim);

/*
 * The states in `domain` that some w takes into the general shape `target`, whatever the error. With more than
 * `most_rows` rows it keeps only a subset, and clears `*exact`. A planar domain says that the map keeps planes apart.
 */
const struct shape *map_backward(struct scratch *scratch, const struct affine_map *map, const struct shape *domain,
                                 const struct shape *target, int most_rows, bool *exact);
