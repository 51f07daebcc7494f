/*
 * The support of the successors along d is at most that of the shape under a linear map, plus the most that any cell
 * adds to that map. Two maps are tried: one that leaves the curved states to the cells, which is tight for wide shapes,
 * and one with the middle cell's slopes, which keeps the ties between states in narrow ones.
 */
#include "lib/geometry/polytope.h"
#include "lib/model/cells.h"

/* A cell cut down to the shape's box. */
struct visit {
    const double *record;
    double middle[MAX_DIM], radius[MAX_DIM]; /* along each curved state */
    double image[MAX_DIM];                   /* of that middle */
};

struct tour {
    const struct cells *cells;
    int count;
    struct visit *visits;
};

static bool visit_fill(const struct cells *cells, const struct shape *shape, int cell, struct visit *visit)
{
    int dim = cells->dim;
    visit->record = cells_record(cells, cell);
    for (int a = 0; a < dim; a++)
        visit->image[a] = visit->record[a];
    for (int k = 0; k < cells->curved_states; k++) {
        double width = 2.0 / cells->divisions[k];
        double start = -1 + width * (cell % cells->divisions[k]);
        double low = greater(start, shape_low(shape)[cells->variable[k]] - ROUNDING);
        double high = lesser(start + width, shape_high(shape)[cells->variable[k]] + ROUNDING);
        if (low > high)
            return false;
        visit->middle[k] = (low + high) / 2;
        visit->radius[k] = (high - low) / 2;
        for (int a = 0; a < dim; a++)
            visit->image[a] += visit->record[(2 + k) * dim + a] * (visit->middle[k] - start - width / 2);
        cell /= cells->divisions[k];
    }
    return true;
}

static struct tour tour_plan(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    int state_cells = 1;
    for (int k = 0; k < cells->curved_states; k++)
        state_cells *= cells->divisions[k];
    struct tour tour = {cells, 0, SCRATCH_ARRAY(scratch, struct visit, cells->count + 1)};
    /* States vary fastest in a cell's number, so cells that differ only in their inputs lie `state_cells` apart. */
    for (int first = 0; first < state_cells; first++)
        for (int cell = first; cell < cells->count && visit_fill(cells, shape, cell, &tour.visits[tour.count]);
             cell += state_cells)
            tour.count++;
    scratch_spend(scratch, (uint64_t)(state_cells + tour.count) * 10 * cells->dim);
    return tour;
}

/* A direction has at most two entries that are not zero. */
struct sparse {
    int axis[2];
    double weight[2];
};

static double sparse_dot(struct sparse direction, const double *vector)
{
    return direction.weight[0] * vector[direction.axis[0]] + direction.weight[1] * vector[direction.axis[1]];
}

static struct sparse sparse_of(const double *direction, int dim)
{
    struct sparse sparse = {{0, 0}, {0, 0}};
    for (int a = 0, used = 0; a < dim && used < 2; a++) {
        if (direction[a] != 0) {
            sparse.axis[used] = a;
            sparse.weight[used++] = direction[a];
        }
    }
    return sparse;
}

/* added[0] is the most that the cells add with no slope taken out; added[1] with `taken` out of each curved state. */
static void tour_add_up(const struct tour *tour, struct sparse direction, const double *taken, double added[2])
{
    const struct cells *cells = tour->cells;
    size_t dim = (size_t)cells->dim;
    struct sparse size = {{direction.axis[0], direction.axis[1]},
                          {fabs(direction.weight[0]), fabs(direction.weight[1])}};
    added[0] = added[1] = -INFINITY;
    for (const struct visit *visit = tour->visits; visit < tour->visits + tour->count; visit++) {
        double plain = sparse_dot(direction, visit->image) + sparse_dot(size, visit->record + dim);
        for (int k = cells->curved_states; k < cells->curved_count; k++)
            plain += fabs(sparse_dot(direction, visit->record + (2 + k) * dim));
        double rest = plain;
        for (int k = 0; k < cells->curved_states; k++) {
            double slope = sparse_dot(direction, visit->record + (2 + k) * dim);
            plain += fabs(slope) * visit->radius[k];
            rest += fabs(slope - taken[k]) * visit->radius[k] - taken[k] * visit->middle[k];
        }
        added[0] = greater(added[0], plain);
        added[1] = greater(added[1], rest);
    }
}

static double successor_support(struct scratch *scratch, const struct tour *tour, const struct shape *shape,
                                const double *direction)
{
    const struct cells *cells = tour->cells;
    int dim = cells->dim;
    struct sparse sparse = sparse_of(direction, dim);
    double taken[MAX_DIM] = {0};
    for (int k = 0; k < cells->curved_states; k++)
        taken[k] = sparse_dot(sparse, tour->visits[tour->count / 2].record + (size_t)(2 + k) * dim);
    double added[2];
    tour_add_up(tour, sparse, taken, added);
    scratch_spend(scratch, (uint64_t)tour->count * (4 + 5 * cells->curved_count));

    double pulled[MAX_DIM] = {0};
    for (int b = 0; b < dim; b++)
        for (int e = 0; e < 2; e++)
            pulled[b] += sparse.weight[e] * cells->straight.a.at[sparse.axis[e]][b];
    double support = added[0] + shape_support(scratch, shape, pulled, -INFINITY);
    for (int k = 0; k < cells->curved_states; k++)
        pulled[cells->variable[k]] = taken[k];
    support = lesser(support, added[1] + shape_support(scratch, shape, pulled, -INFINITY));
    for (int k = 0; k < cells->straight.push_count; k++)
        support += fabs(sparse_dot(sparse, cells->straight.push[k]));
    return support + ROUNDING;
}

const struct shape *cells_forward(struct scratch *scratch, const struct cells *cells, const struct shape *shape)
{
    int dim = cells->dim;
    struct shape *image = polytope_new(scratch, dim, cells->direction_count, NULL, NULL);
    struct scratch_mark mark = scratch_mark(scratch);
    shape = polytope_tighten(scratch, shape);
    struct tour tour = shape ? tour_plan(scratch, cells, shape) : (struct tour){0};
    for (int d = 0; d < cells->direction_count && image; d++) {
        double support = tour.count ? successor_support(scratch, &tour, shape, cells->directions[d]) : -INFINITY;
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
