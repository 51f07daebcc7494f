/* Square cells over the plane of two states, and where regions lie on them. Lengths are in the units of those states.
 */
#pragma once

#include "lib/region/box_membership.h"

struct grid {
    int plane[2]; /* the two states */
    int size[2];  /* in cells; the first state varies fastest in a cell's index */
    double origin[2], cell;
};

/* A grid over the box's ranges of the two states. */
struct grid grid_over(const int *plane, const struct state_box *box);

static inline int grid_cell_count(const struct grid *grid)
{
    return grid->size[0] * grid->size[1];
}

/* The column or row that holds a value, or the nearest one. */
static inline int grid_line(const struct grid *grid, int which, double value)
{
    return (int)clamp((value - grid->origin[which]) / grid->cell, 0, grid->size[which] - 1);
}

static inline int grid_cell(const struct grid *grid, const double *point)
{
    return grid_line(grid, 1, point[1]) * grid->size[0] + grid_line(grid, 0, point[0]);
}

/*
 * Clears the flag of each cell that is not wholly in the region (SIDE_INNER), or that is wholly outside it
 * (SIDE_OUTER). The states off the plane span their ranges in `box`.
 */
void grid_keep_region(struct scratch *scratch, const struct frame *frame, const struct grid *grid,
                      const struct region *region, const struct state_box *box, enum side side, bool *flags);

/* Gives each cell the distance, in cells, from its centre to that of the nearest cell whose flag is `wanted`. */
void grid_find_distances(struct scratch *scratch, const struct grid *grid, const bool *flags, bool wanted,
                         float *distances);
