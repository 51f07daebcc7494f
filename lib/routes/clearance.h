/* How far each point of a plane surely is from everything that a vehicle must keep out of. */
#pragma once

#include "lib/routes/grid.h"

struct clearance {
    struct grid grid;
    const float *of_cell; /* holds for every point of the cell; 0 or less if the cell is not free */
};

/* `is_free` has a flag for each cell. All beyond the grid counts as an obstacle. */
struct clearance clearance_find(struct scratch *keep, struct scratch *scratch, const struct grid *grid, bool *is_free);

static inline double clearance_at(const struct clearance *clearance, const double *point)
{
    return clearance->of_cell[grid_cell(&clearance->grid, point)];
}

/* Whether the convex hull of two discs is free. */
bool clearance_holds_line(const struct clearance *clearance, const double *from, double from_radius, const double *to,
                          double to_radius);

/* Whether all within `margin` of an arc is free. It starts in direction `start` from the centre, and turns by `angle`.
 */
bool clearance_holds_arc(const struct clearance *clearance, const double *centre, double radius, double start,
                         double angle, double margin);
