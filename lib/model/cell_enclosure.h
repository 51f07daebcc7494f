/*
 * A piecewise-affine outer enclosure of a nonlinear model, for predictions. A grid divides the ranges of the curved
 * variables into cells. The next state is the sum of two parts. One is linear in the other variables, and is shared by
 * all cells. The other belongs to the cell: it is affine in the curved variables, with a rigorous bound on the error.
 */
#pragma once

#include "lib/model/coordinate_frame.h"

struct cells {
    int dim;
    int curved_count, curved_states; /* the curved variables, and how many of those are states */
    /* Each curved variable's number, states first, and into how many intervals the grid divides its range. */
    int variable[MAX_VARIABLES], divisions[MAX_VARIABLES];
    int count;                /* cells; the first curved variable varies fastest in a cell's index */
    double *records;          /* see cells_record() */
    struct affine_map shared; /* the terms of the variables that are not curved, and the disturbances */
    double error[MAX_DIM];    /* the largest error of any cell */
    double speed[MAX_STATES]; /* the most that each state changes in a tick, in its own units */
    int direction_count;
    double (*directions)[MAX_DIM]; /* the normals of a prediction's faces; the first 2 dim follow the axes */
    int state_cells;               /* the number of cells if those that differ only in their inputs count as one */
    /*
     * For each direction and state cell, an affine upper bound on how far the successors reach along the direction,
     * beyond the shared matrix's part: its value at the middle of the cell, then a slope for each curved state.
     */
    double *upper_planes;
};

/* Returns false if some cell has no finite enclosure. The frame must have each state on the axis of its own number. */
bool cells_build(struct scratch *keep, const struct frame *frame, struct cells *cells);

/* Precomputes the bounds that cells_forward() needs. Call it once after cells_build(). */
void cells_find_upper_planes(struct scratch *keep, struct cells *cells);

/* A shape that holds every successor of the general shape. It is not yet cut to the state bounds. */
const struct shape *cells_forward(struct scratch *scratch, const struct cells *cells, const struct shape *shape);

/*
 * The same cells with another template: the axes, and then `count` more directions. The result shares the records of
 * `cells`, and the rest of it is in `keep`.
 */
struct cells cells_with_directions(struct scratch *keep, const struct cells *cells, const double (*directions)[MAX_DIM],
                                   int count);

/* Halves the divisions of curved state `k`, in place. The cells then serve cells_forward_roughly() alone. */
void cells_merge_pairs(struct cells *cells, int k);

/* Fewer cells for cells_forward_roughly(), with a fan in the plane of each pair of states that are not curved. */
struct cells cells_made_rough(struct scratch *keep, const struct cells *cells);

/*
 * As cells_forward(), but many times faster, and it forgets how the curved states go with the others. The result has
 * one row for each direction past the axes, in their order, and some may be redundant.
 */
struct shape *cells_forward_roughly(struct scratch *scratch, const struct cells *cells, const struct shape *shape);

/* One tick from a point within the state bounds, by its cell's affine map. Angles are not wrapped. */
void cells_step_point(const struct cells *cells, const double *point, const double *amounts, double *next);

/*
 * A cell's own part of the next state, as vectors of `dim` numbers: its value at the middle of the cell, its error, and
 * then a slope for each curved variable. A state's slope is per scaled unit; an input's is per half width of the cell.
 */
static inline double *cells_record(const struct cells *cells, int cell)
{
    return cells->records + (size_t)cell * (2 + cells->curved_count) * cells->dim;
}
