/* Lower bounds on the length of any path that keeps to the open cells of a grid, from anywhere to a set of cells. */
#pragma once

#include "lib/routes/grid.h"

struct path_lengths {
    struct grid grid;
    bool is_euclidean;       /* otherwise a step is as long as the larger of its two sides */
    const uint16_t *of_cell; /* in fifths of a cell */
};

/*
 * Opens the cells that a path can pass through if none of its points is further than `reach` from a cell that is open
 * already. A vehicle that is seen only at ticks can cross half a tick's travel of any obstacle from each side.
 */
void open_cells_widen(struct scratch *scratch, const struct grid *grid, double reach, bool *is_open);

/* The cells of `is_goal` must be open. The result is in `keep`. */
struct path_lengths path_lengths_find(struct scratch *keep, struct scratch *scratch, const struct grid *grid,
                                      const bool *is_open, const bool *is_goal, bool is_euclidean);

/* Both give INFINITY if there is no path. */
double path_length_from_box(struct scratch *scratch, const struct path_lengths *lengths, const struct state_box *box);
double path_length_from_cells(const struct path_lengths *lengths, const int *cells, int count);
