/* A curve is followed in steps as long as the clearance that is left over at each point. */
#include "lib/routes/clearance.h"

/* In cells. With less to spare, a curve counts as blocked, which bounds the number of steps. */
#define LEAST_STEP 0.25

struct clearance clearance_find(struct scratch *keep, struct scratch *scratch, const struct grid *grid, bool *is_free)
{
    int width = grid->size[0], count = grid_cell_count(grid);
    for (int c = 0; c < width; c++)
        is_free[c] = is_free[count - 1 - c] = false;
    for (int c = 0; c < count; c += width)
        is_free[c] = is_free[c + width - 1] = false;
    float *of_cell = SCRATCH_ARRAY(keep, float, count);
    grid_find_distances(scratch, grid, is_free, false, of_cell);
    /* Points of two cells can be nearer than their centres by one diagonal. */
    for (int c = 0; c < count; c++)
        of_cell[c] = (float)((of_cell[c] - 1.415) * grid->cell);
    return (struct clearance){*grid, of_cell};
}

bool clearance_holds_line(const struct clearance *clearance, const double *from, double from_radius, const double *to,
                          double to_radius)
{
    double along[2] = {to[0] - from[0], to[1] - from[1]};
    double extent = sqrt(dot(along, along, 2)) + greater(0, to_radius - from_radius);
    double share = 0;
    while (share <= 1) {
        double spare = clearance_at(clearance, (double[]){from[0] + share * along[0], from[1] + share * along[1]}) -
                       (from_radius + share * (to_radius - from_radius));
        if (!(spare >= LEAST_STEP * clearance->grid.cell))
            return false;
        share += spare / extent;
    }
    return true;
}

bool clearance_holds_arc(const struct clearance *clearance, const double *centre, double radius, double start,
                         double angle, double margin)
{
    double turned = 0;
    while (turned <= fabs(angle)) {
        double direction = start + copysign(turned, angle);
        double spare = clearance_at(clearance, (double[]){centre[0] + radius * cos(direction),
                                                          centre[1] + radius * sin(direction)}) -
                       margin;
        if (!(spare >= LEAST_STEP * clearance->grid.cell))
            return false;
        turned += spare / radius;
    }
    return true;
}
