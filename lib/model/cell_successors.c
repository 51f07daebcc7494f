/*
 * Predicts through the cell enclosure by bounding the support of the successors in each direction of a fixed template.
 *
 * For any linear map L, that support is at most the support of the shape's image under L, plus the most that the model
 * adds to L in any cell that the shape's box meets. Every L gives an upper bound, so two are tried and the lesser bound
 * is kept. The first is the shared part alone, which is tight for wide shapes. The second also has the slopes of a cell
 * in the middle of the shape, and keeps the correlation between states in narrow ones.
 */
#include "lib/geometry/polytope.h"
#include "lib/model/cell_enclosure.h"

/* States vary fastest in a cell's index, so this is also the stride between cells that differ only in their inputs. */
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

/*
 * The furthest that a cell's own part reaches along the direction from the cell's middle state, over its inputs and its
 * error. Also gives the slope along the direction for each curved variable.
 */
static double cell_support(const struct cells *cells, int cell, const double *direction, double *slopes)
{
    size_t dim = (size_t)cells->dim;
    const double *record = cells_record(cells, cell);
    double support = dot(direction, record, cells->dim);
    for (size_t a = 0; a < dim; a++)
        support += fabs(direction[a]) * record[dim + a];
    for (int k = 0; k < cells->curved_count; k++) {
        slopes[k] = dot(direction, record + (2 + k) * dim, cells->dim);
        support += k < cells->curved_states ? 0 : fabs(slopes[k]);
    }
    return support;
}

/*
 * Finds one affine upper bound for all the cells that share a state cell. It takes the slopes of the cell that reaches
 * furthest, and raises the plane until it is above the others too, over the state cell's half width of 1 / divisions.
 * Last it adds the support of the shared generators.
 */
static void upper_plane_fill(const struct cells *cells, int state_cell, const double *direction, double *upper_plane)
{
    double slopes[MAX_VARIABLES] = {0};
    upper_plane[0] = -INFINITY;
    for (int cell = state_cell; cell < cells->count; cell += cells->state_cells) {
        double support = cell_support(cells, cell, direction, slopes);
        for (int k = 0; k < cells->curved_states && support > upper_plane[0]; k++)
            upper_plane[1 + k] = slopes[k];
        upper_plane[0] = greater(upper_plane[0], support);
    }
    for (int cell = state_cell; cell < cells->count; cell += cells->state_cells) {
        double support = cell_support(cells, cell, direction, slopes);
        for (int k = 0; k < cells->curved_states; k++)
            support += fabs(slopes[k] - upper_plane[1 + k]) / cells->divisions[k];
        upper_plane[0] = greater(upper_plane[0], support);
    }
    for (int k = 0; k < cells->shared.generator_count; k++)
        upper_plane[0] += fabs(dot(direction, cells->shared.generator[k], cells->dim));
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

struct cells cells_with_directions(struct scratch *keep, const struct cells *cells, const double (*directions)[MAX_DIM],
                                   int count)
{
    struct cells other = *cells;
    int axes = 2 * cells->dim;
    size_t plane_size = sizeof(double) * cells->state_cells * (1 + cells->curved_states);
    other.direction_count = axes + count;
    other.directions = scratch_take(keep, sizeof *directions * other.direction_count);
    other.upper_planes = scratch_zeroed(keep, plane_size * other.direction_count);
    memcpy(other.directions, cells->directions, sizeof *directions * axes);
    memcpy(other.upper_planes, cells->upper_planes, plane_size * axes);
    for (int d = axes; d < other.direction_count; d++) {
        memcpy(other.directions[d], directions[d - axes], sizeof *directions);
        for (int cell = 0; cell < cells->state_cells; cell++)
            upper_plane_fill(cells, cell, other.directions[d], upper_plane_of(&other, d, cell));
    }
    return other;
}

/* A pair's plane takes their mean slopes, and is raised until it is above both of their planes over their own cells. */
void cells_merge_pairs(struct cells *cells, int k)
{
    size_t size = 1 + (size_t)cells->curved_states, stride = 1;
    for (int j = 0; j < k; j++)
        stride *= cells->divisions[j];
    for (size_t n = 0; n < (size_t)cells->direction_count * cells->state_cells / 2; n++) {
        const double *lower = cells->upper_planes + (n / stride * 2 * stride + n % stride) * size;
        const double *upper = lower + stride * size;
        double merged[1 + MAX_DIM] = {0}, spread = 0;
        for (int j = 0; j < cells->curved_states; j++) {
            merged[1 + j] = (lower[1 + j] + upper[1 + j]) / 2;
            spread += fabs(lower[1 + j] - merged[1 + j]) / cells->divisions[j];
        }
        double rise = merged[1 + k] / cells->divisions[k];
        merged[0] = greater(lower[0] + rise, upper[0] - rise) + spread;
        memcpy(cells->upper_planes + n * size, merged, sizeof *merged * size);
    }
    cells->divisions[k] /= 2;
    cells->state_cells /= 2;
    cells->records = NULL;
}

/* A state cell intersected with the shape's box. The arrays have an entry for each curved state. */
struct clipped_cell {
    int cell;
    double middle[MAX_DIM], radius[MAX_DIM];
    double offset[MAX_DIM]; /* from the middle of the whole cell to `middle` */
};

struct clipped_cells {
    int count;
    struct clipped_cell *items;
};

/* Returns false if the cell does not meet the shape's box. */
static bool clipped_cell_fill(const struct cells *cells, const struct shape *shape, int cell,
                              struct clipped_cell *clipped)
{
    clipped->cell = cell;
    for (int k = 0; k < cells->curved_states; k++) {
        double width = 2.0 / cells->divisions[k];
        double start = -1 + width * (cell % cells->divisions[k]);
        double low = greater(start, shape_low(shape)[cells->variable[k]] - ROUNDING);
        double high = lesser(start + width, shape_high(shape)[cells->variable[k]] + ROUNDING);
        if (low > high)
            return false;
        clipped->middle[k] = (low + high) / 2;
        clipped->radius[k] = (high - low) / 2;
        clipped->offset[k] = clipped->middle[k] - start - width / 2;
        cell /= cells->divisions[k];
    }
    return true;
}

static struct clipped_cells cells_clip(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    /* A sample may stick out of the state bounds by the tolerance, and must still find its cell. */
    struct shape *box = polytope_new(scratch, cells->dim, 0, NULL, NULL);
    for (int i = 0; i < 2 * cells->dim; i++)
        box->data[i] = clamp(shape->data[i], -1, 1);
    struct clipped_cells met = {0, SCRATCH_ARRAY(scratch, struct clipped_cell, cells->state_cells)};
    for (int cell = 0; cell < cells->state_cells; cell++)
        met.count += clipped_cell_fill(cells, box, cell, &met.items[met.count]);
    scratch_spend(scratch, (uint64_t)cells->state_cells * 20);
    return met;
}

/* The lesser of the two bounds described at the top, for one direction of the template. */
static double successor_support(struct scratch *scratch, const struct cells *cells, struct clipped_cells met,
                                const struct shape *shape, int direction)
{
    const double *middle_slopes = upper_plane_of(cells, direction, met.items[met.count / 2].cell) + 1;
    double added = -INFINITY;
    double added_beyond_middle = -INFINITY;
    for (const struct clipped_cell *clipped = met.items; clipped < met.items + met.count; clipped++) {
        const double *upper_plane = upper_plane_of(cells, direction, clipped->cell);
        double all = upper_plane[0] + dot(upper_plane + 1, clipped->offset, cells->curved_states);
        double beyond = all;
        for (int k = 0; k < cells->curved_states; k++) {
            all += fabs(upper_plane[1 + k]) * clipped->radius[k];
            beyond += fabs(upper_plane[1 + k] - middle_slopes[k]) * clipped->radius[k] -
                      middle_slopes[k] * clipped->middle[k];
        }
        added = greater(added, all);
        added_beyond_middle = greater(added_beyond_middle, beyond);
    }
    scratch_spend(scratch, (uint64_t)met.count * (2 + 4 * cells->curved_states));

    /* The support of L X along d is the support of X along the transpose of L times d. */
    double pullback[MAX_DIM] = {0};
    for (int a = 0; a < cells->dim; a++)
        for (int b = 0; b < cells->dim; b++)
            pullback[b] += cells->directions[direction][a] * cells->shared.a.at[a][b];
    double support = added + shape_support(scratch, shape, pullback, -INFINITY);
    for (int k = 0; k < cells->curved_states; k++)
        pullback[cells->variable[k]] = middle_slopes[k];
    return lesser(support, added_beyond_middle + shape_support(scratch, shape, pullback, -INFINITY)) + ROUNDING;
}

const struct shape *cells_forward(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    int dim = cells->dim;
    struct shape *image = polytope_new(scratch, dim, cells->direction_count, NULL, NULL);
    struct scratch_mark mark = scratch_mark(scratch);
    shape = polytope_tighten(scratch, shape);
    struct clipped_cells met = shape ? cells_clip(scratch, cells, shape) : (struct clipped_cells){0};
    for (int d = 0; d < cells->direction_count && image; d++) {
        double support = met.count ? successor_support(scratch, cells, met, shape, d) : -INFINITY;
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

/* Raises added[d] to the most that the model adds along direction d in the part of one cell that is within `ends`. */
static ALWAYS_INLINE void cell_bound_added(const struct cells *cells, int curved_states, int cell, const lanes *ends,
                                           double *added)
{
    const double *plane = upper_plane_of(cells, 0, cell);
    size_t stride = (size_t)cells->state_cells * (1 + curved_states);
    for (int d = 0; d < cells->direction_count; d++, plane += stride) {
        double most = plane[0];
        for (int j = 0; j < curved_states; j++)
            most += greater(plane[1 + j] * ends[j][0], plane[1 + j] * ends[j][1]);
        added[d] = greater(added[d], most);
    }
}

/*
 * Does that for every state cell that meets the shape's box, by recursion over the first `states` curved states. `ends`
 * are measured from the middle of the cell.
 */
static void cells_bound_added(const struct cells *cells, const struct shape *shape, int states, int cell, lanes *ends,
                              double *added)
{
    if (states == 0) {
        if (cells->curved_states == 2)
            cell_bound_added(cells, 2, cell, ends, added);
        else
            cell_bound_added(cells, cells->curved_states, cell, ends, added);
        return;
    }
    int k = states - 1, divisions = cells->divisions[k];
    double low = clamp(shape_low(shape)[cells->variable[k]], -1, 1) - ROUNDING;
    double high = clamp(shape_high(shape)[cells->variable[k]], -1, 1) + ROUNDING;
    double radius = 1.0 / divisions;
    int last = (int)clamp((high + 1) / 2 * divisions, 0, divisions - 1);
    for (int n = (int)clamp((low + 1) / 2 * divisions, 0, divisions - 1); n <= last; n++) {
        double middle = -1 + (2 * n + 1) * radius;
        ends[k] = (lanes){greater(low - middle, -radius), lesser(high - middle, radius)};
        cells_bound_added(cells, shape, k, cell * divisions + n, ends, added);
    }
}

/*
 * An upper bound on the support. It needs no linear program along an axis, nor along the shape's row number `likely`,
 * which is the case for positions when the shape is the last prediction.
 */
static double support_bound(struct scratch *scratch, const struct shape *shape, const double *direction, int likely)
{
    int used = 0, same = 0;
    double corner = box_support(shape_low(shape), shape_high(shape), direction, shape->dim);
    for (int a = 0; a < shape->dim; a++) {
        used += direction[a] != 0;
        same += likely >= 0 && likely < shape->count && shape_row(shape, likely)[a] == direction[a];
    }
    if (used <= 1)
        return corner;
    return same == shape->dim ? lesser(corner, shape_row(shape, likely)[shape->dim])
                              : shape_support(scratch, shape, direction, -INFINITY);
}

/* This takes only the first of the two bounds described at the top. */
struct shape *cells_forward_roughly(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    int dim = cells->dim;
    struct shape *image = polytope_new(scratch, dim, cells->direction_count - 2 * dim, NULL, NULL);
    double *added = SCRATCH_ARRAY(scratch, double, cells->direction_count);
    for (int d = 0; d < cells->direction_count; d++)
        added[d] = -INFINITY;
    lanes ends[MAX_DIM];
    cells_bound_added(cells, shape, cells->curved_states, 0, ends, added);
    scratch_spend(scratch, (uint64_t)cells->direction_count * (cells->state_cells + dim * dim));
    for (int d = 0; d < cells->direction_count; d++) {
        double pullback[MAX_DIM] = {0};
        for (int a = 0; a < dim; a++)
            for (int b = 0; b < dim && cells->directions[d][a] != 0; b++)
                pullback[b] += cells->directions[d][a] * cells->shared.a.at[a][b];
        int r = d - 2 * dim;
        double support = support_bound(scratch, shape, pullback, r);
        if (support == -INFINITY)
            return NULL;
        support += added[d] + ROUNDING;
        if (r < 0) {
            image->data[d % 2 ? d / 2 : dim + d / 2] = d % 2 ? -support : support;
        } else {
            double *row = memcpy(polytope_next_row(image), cells->directions[d], sizeof *row * dim);
            row[dim] = support;
        }
    }
    return image;
}
