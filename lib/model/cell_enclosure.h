/*
 * The enclosure of a nonlinear model for predictions. A grid over its curved variables carries an affine form and a
 * rigorous remainder in each cell. The other variables act in the same affine way everywhere.
 */
#pragma once

#include "lib/model/coordinate_frame.h"

struct cells {
    int dim;
    int curved_count, curved_states; /* states come first */
    int variable[MAX_VARIABLES], divisions[MAX_VARIABLES];
    int count;
    double *records; /* for each cell, vectors of `dim`: its middle's image, the error, a slope for each variable */
    struct affine_map straight; /* the part that the curved variables have no share in */
    double error[MAX_DIM];      /* the largest of any cell */
    double speed[MAX_STATES];
    int direction_count;
    double (*directions)[MAX_DIM];
    int state_cells; /* cells that differ only in their inputs count as one */
    double
        *upper_planes; /* for each direction and state cell, a plane above all its successors: a height, then slopes */
};

/* False if some cell has no finite enclosure. The frame has each state on its own axis. */
bool cells_build(struct scratch *keep, const struct frame *frame, struct cells *cells);

/* Completes built cells for cells_forward(). */
void cells_find_upper_planes(struct scratch *keep, struct cells *cells);

/* Holds every successor of the general shape. It is not yet cut to the state bounds. */
const struct shape *cells_forward(struct scratch *scratch, const struct cells *cells, const struct shape *shape);

static inline double *cells_record(const struct cells *cells, int cell)
{
    return cells->records + (size_t)cell * (2 + cells->curved_count) * cells->dim;
}
