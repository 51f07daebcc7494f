/*
 * The support of the successors along d is at most that of the shape under a linear map, plus the most that any cell
 * adds to that map. Two maps are tried: one that leaves the curved states to the cells, which is tight for wide shapes,
 * and one with the middle cell's slopes, which keeps the ties between states in narrow ones.
 */
#include "lib/geometry/polytope.h"
#include "lib/model/cell_enclosure.h"

/* States vary fastest in a cell's number, so cells that differ only in their inputs lie this far apart. */
static int state_cell_count(const struct cells *cells)
{
    int count = 1;
    for (int k = 0; k < cells->curved_states; k++)
        count *= cells->divisions[k];
    return count;
}

static double *upper_plane_of(const struct cells *cells, int direction, int state_cell)
{
    return cells->upper_planes + ((size_t)direction * cells->state_cells + state_cell) * (1 + cells->curved_states);
}

/* The furthest that a cell goes along the direction from its middle state, and its slope for each curved state. */
static double cell_reach(const struct cells *cells, int cell, const double *direction, double *slopes)
{
    size_t dim = (size_t)cells->dim;
    const double *record = cells_record(cells, cell);
    double reach = dot(direction, record, cells->dim);
    for (size_t a = 0; a < dim; a++)
        reach += fabs(direction[a]) * record[dim + a];
    for (int k = 0; k < cells->curved_count; k++) {
        slopes[k] = dot(direction, record + (2 + k) * dim, cells->dim);
        reach += k < cells->curved_states ? 0 : fabs(slopes[k]);
    }
    return reach;
}

/* The plane with the slopes of the cell that goes furthest, raised until it is above all the others too. */
static void upper_plane_fill(const struct cells *cells, int state_cell, const double *direction, double *upper_plane)
{
    double slopes[MAX_VARIABLES] = {0};
    upper_plane[0] = -INFINITY;
    for (int cell = state_cell; cell < cells->count; cell += cells->state_cells) {
        double reach = cell_reach(cells, cell, direction, slopes);
        for (int k = 0; k < cells->curved_states && reach > upper_plane[0]; k++)
            upper_plane[1 + k] = slopes[k];
        upper_plane[0] = greater(upper_plane[0], reach);
    }
    for (int cell = state_cell; cell < cells->count; cell += cells->state_cells) {
        double reach = cell_reach(cells, cell, direction, slopes);
        for (int k = 0; k < cells->curved_states; k++)
            reach += fabs(slopes[k] - upper_plane[1 + k]) / cells->divisions[k];
        upper_plane[0] = greater(upper_plane[0], reach);
    }
    for (int k = 0; k < cells->straight.generator_count; k++)
        upper_plane[0] += fabs(dot(direction, cells->straight.generator[k], cells->dim));
}

void cells_find_upper_planes(struct scratch *keep, struct cells *cells)
{
    cells->state_cells = state_cell_count(cells);
    cells->upper_planes =
        SCRATCH_ZEROS(keep, double, (size_t)cells->direction_count * cells->state_cells * (1 + cells->curved_states));
    for (int d = 0; d < cells->direction_count; d++)
        for (int cell = 0; cell < cells->state_cells; cell++)
            upper_plane_fill(cells, cell, cells->directions[d], upper_plane_of(cells, d, cell));
}

/* A cell cut down to the shape's box, along each curved state. */
struct clipped_cell {
    int cell;
    double middle[MAX_DIM], radius[MAX_DIM];
    double offset[MAX_DIM]; /* of that middle from the cell's */
};

struct overlap {
    int count;
    struct clipped_cell *cells_met;
};

static bool clipped_cell_fill(const struct cells *cells, const struct shape *shape, int cell,
                              struct clipped_cell *clipped_cell)
{
    clipped_cell->cell = cell;
    for (int k = 0; k < cells->curved_states; k++) {
        double width = 2.0 / cells->divisions[k];
        double start = -1 + width * (cell % cells->divisions[k]);
        double low = greater(start, shape_low(shape)[cells->variable[k]] - ROUNDING);
        double high = lesser(start + width, shape_high(shape)[cells->variable[k]] + ROUNDING);
        if (low > high)
            return false;
        clipped_cell->middle[k] = (low + high) / 2;
        clipped_cell->radius[k] = (high - low) / 2;
        clipped_cell->offset[k] = clipped_cell->middle[k] - start - width / 2;
        cell /= cells->divisions[k];
    }
    return true;
}

static struct overlap overlap_plan(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    /* A sample may stick out of the state bounds by the tolerance, and must still find its cell. */
    struct shape *box = polytope_new(scratch, cells->dim, 0, NULL, NULL);
    for (int i = 0; i < 2 * cells->dim; i++)
        box->data[i] = clamp(shape->data[i], -1, 1);
    struct overlap overlap = {0, SCRATCH_ARRAY(scratch, struct clipped_cell, cells->state_cells)};
    for (int cell = 0; cell < cells->state_cells; cell++)
        overlap.count += clipped_cell_fill(cells, box, cell, &overlap.cells_met[overlap.count]);
    scratch_spend(scratch, (uint64_t)cells->state_cells * 20);
    return overlap;
}

static double successor_support(struct scratch *scratch, const struct cells *cells, struct overlap overlap,
                                const struct shape *shape, int direction)
{
    const double *taken = upper_plane_of(cells, direction, overlap.cells_met[overlap.count / 2].cell) + 1;
    double added = -INFINITY;
    double added_beyond_taken = -INFINITY;
    for (const struct clipped_cell *clipped_cell = overlap.cells_met; clipped_cell < overlap.cells_met + overlap.count;
         clipped_cell++) {
        const double *upper_plane = upper_plane_of(cells, direction, clipped_cell->cell);
        double all = upper_plane[0] + dot(upper_plane + 1, clipped_cell->offset, cells->curved_states);
        double beyond = all;
        for (int k = 0; k < cells->curved_states; k++) {
            all += fabs(upper_plane[1 + k]) * clipped_cell->radius[k];
            beyond +=
                fabs(upper_plane[1 + k] - taken[k]) * clipped_cell->radius[k] - taken[k] * clipped_cell->middle[k];
        }
        added = greater(added, all);
        added_beyond_taken = greater(added_beyond_taken, beyond);
    }
    scratch_spend(scratch, (uint64_t)overlap.count * (2 + 4 * cells->curved_states));

    double pulled[MAX_DIM] = {0};
    for (int a = 0; a < cells->dim; a++)
        for (int b = 0; b < cells->dim; b++)
            pulled[b] += cells->directions[direction][a] * cells->straight.a.at[a][b];
    double support = added + shape_support(scratch, shape, pulled, -INFINITY);
    for (int k = 0; k < cells->curved_states; k++)
        pulled[cells->variable[k]] = taken[k];
    return lesser(support, added_beyond_taken + shape_support(scratch, shape, pulled, -INFINITY)) + ROUNDING;
}

const struct shape *cells_forward(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    int dim = cells->dim;
    struct shape *image = polytope_new(scratch, dim, cells->direction_count, NULL, NULL);
    struct scratch_mark mark = scratch_mark(scratch);
    shape = polytope_tighten(scratch, shape);
    struct overlap overlap = shape ? overlap_plan(scratch, cells, shape) : (struct overlap){0};
    for (int d = 0; d < cells->direction_count && image; d++) {
        double support = overlap.count ? successor_support(scratch, cells, overlap, shape, d) : -INFINITY;
        if (support == -INFINITY)
            image = NULL;
        else if (d < 2 * dim)
            image->data[d % 2 ? d / 2 : dim + d / 2] = d % 2 ? -support : support;
        else
            polytope_add(image, cells->directions[d], support);
    }
    scratch_release(scratch, mark);
    return image;
}
