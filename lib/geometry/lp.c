/*
 * The dual simplex method. A basis is `dim` constraints. Its point is where they all hold with equality, and its
 * weights write the objective as a non-negative combination of their normals. The first basis is the best corner of the
 * box. Each round brings in the most violated constraint and keeps the weights non-negative, so by weak duality every
 * iterate bounds the optimum from above. That is what allows the early stop at a cutoff.
 *
 * The inverse of the basis is updated in place and never refactorised, so a small pivot can spoil it. After such a
 * pivot the answer is checked against the original rows. If the check fails, or the rounds run out, the program is
 * solved again in exact arithmetic.
 */
#include "lib/geometry/lp.h"

#include <limits.h>

#include "lib/geometry/lanes.h"

#define SMALLEST_PIVOT 1e-9 /* a smaller pivot counts as zero */
#define TRUSTED_PIVOT 1e-4  /* a smaller pivot makes the answer need a check */
#define WEIGHT_SLACK 1e-13  /* how far below zero the ratio test may take a weight */

enum {
    NO_CONSTRAINT = INT_MAX,
    EXACT_WORK_PER_ENTRY = 20000, /* the work charged for an exact solution, per entry of its matrix */
};

struct simplex {
    const struct lp *lp;
    struct lp_answer *answer;
    double edge[LP_MAX_DIM][LP_MAX_DIM]; /* columns of the inverse of the basis */
    double smallest_pivot;               /* over all exchanges so far */
};

static double constraint_dot(const struct lp *lp, int constraint, const double *vector)
{
    if (constraint >= 0)
        return dot(lp->rows + (size_t)constraint * (lp->dim + 1), vector, lp->dim);
    return ~constraint % 2 ? -vector[~constraint / 2] : vector[~constraint / 2];
}

static double constraint_entry(const struct lp *lp, int constraint, int axis)
{
    if (constraint >= 0)
        return lp->rows[(size_t)constraint * (lp->dim + 1) + axis];
    return ~constraint / 2 != axis ? 0 : ~constraint % 2 ? -1 : 1;
}

static double constraint_bound(const struct lp *lp, int constraint)
{
    if (constraint >= 0)
        return lp->rows[(size_t)constraint * (lp->dim + 1) + lp->dim];
    return ~constraint % 2 ? -lp->low[~constraint / 2] : lp->high[~constraint / 2];
}

/*
 * How far the point lies beyond each of two rows. This and the other functions that take `dim` are inlined into one
 * copy of the solver for each usual dimension. With that constant, their loops unroll and the point stays in registers.
 */
static ALWAYS_INLINE lanes rows_excess(const double *first, const double *second, const double *point, int dim)
{
    lanes a = lanes_products(first, point, dim), b = lanes_products(second, point, dim);
    lanes sum = (lanes){a[0], b[0]} + (lanes){a[1], b[1]};
    if (dim % 2)
        sum += (lanes){first[dim - 1], second[dim - 1]} * point[dim - 1];
    return sum - (lanes){first[dim], second[dim]};
}

/*
 * Returns the most violated constraint and raises `*excess` to its violation. Returns NO_CONSTRAINT if none is violated
 * by more than `*excess`.
 */
static ALWAYS_INLINE int worst_constraint(const struct lp *lp, const double *point, int dim, double *excess)
{
    int worst = NO_CONSTRAINT;
    double most = *excess;
    const double *row = lp->rows, *worst_two = NULL;
    for (int pairs = lp->count / 2; pairs > 0; pairs--, row += 2 * (size_t)(dim + 1)) {
        lanes by = rows_excess(row, row + dim + 1, point, dim);
        double more = greater(by[0], by[1]);
        worst_two = more > most ? row : worst_two;
        most = greater(more, most);
    }
    if (worst_two) {
        lanes by = rows_excess(worst_two, worst_two + dim + 1, point, dim);
        worst = (int)((worst_two - lp->rows) / (dim + 1)) + (by[1] > by[0]);
    }
    if (lp->count % 2) {
        double by = rows_excess(row, row, point, dim)[0];
        worst = by > most ? lp->count - 1 : worst;
        most = greater(by, most);
    }
#pragma GCC unroll 8
    for (int i = 0; i < dim; i++) {
        double above = point[i] - lp->high[i];
        double below = lp->low[i] - point[i];
        if (greater(above, below) > most) {
            most = greater(above, below);
            worst = ~(2 * i + (below > above));
        }
    }
    *excess = most;
    return worst;
}

/*
 * Harris's ratio test: chooses the largest pivot among those that keep the weights nearly non-negative. Returns its
 * position in the basis, or -1 if no pivot is positive. It selects rather than branches, as no branch could be
 * foreseen.
 */
static ALWAYS_INLINE int leaving_position(const double *weight, const double *pivot, int dim)
{
    static const double penalty[2] = {INFINITY, 0};
    double longest = INFINITY;
#pragma GCC unroll 8
    for (int j = 0; j < dim; j++)
        longest = lesser(longest, fabs((weight[j] + WEIGHT_SLACK) / pivot[j]) + penalty[pivot[j] > SMALLEST_PIVOT]);
    int best = -1;
    double largest = SMALLEST_PIVOT;
#pragma GCC unroll 8
    for (int j = 0; j < dim; j++) {
        double size = pivot[j] - penalty[weight[j] <= longest * pivot[j]];
        best = size > largest ? j : best;
        largest = greater(size, largest);
    }
    return best;
}

/* to -= factor * from */
static ALWAYS_INLINE void vector_subtract(double *to, double factor, const double *from, int dim)
{
#pragma GCC unroll 4
    for (int i = 0; i + 1 < dim; i += 2)
        lanes_store(to + i, lanes_load(to + i) - factor * lanes_load(from + i));
    if (dim % 2)
        to[dim - 1] -= factor * from[dim - 1];
}

/*
 * Brings into the basis a constraint that the point violates by `excess`. Returns false if no constraint can leave: the
 * dual is then unbounded, so the program is infeasible unless rounding is to blame.
 */
static ALWAYS_INLINE bool simplex_exchange(struct simplex *simplex, int dim, int entering, double excess)
{
    struct lp_answer *answer = simplex->answer;
    double pivot[LP_MAX_DIM];
    if (entering >= 0) {
        const double *row = simplex->lp->rows + (size_t)entering * (dim + 1);
#pragma GCC unroll 8
        for (int j = 0; j < dim; j++)
            pivot[j] = lanes_dot(row, simplex->edge[j], dim);
    } else {
        double sign = ~entering % 2 ? -1 : 1;
#pragma GCC unroll 8
        for (int j = 0; j < dim; j++)
            pivot[j] = sign * simplex->edge[j][~entering / 2];
    }
    int leaving = leaving_position(answer->weight, pivot, dim);
    if (leaving < 0)
        return false;

    double inverse = 1 / pivot[leaving];
    double step = answer->weight[leaving] * inverse;
    double edge[LP_MAX_DIM];
#pragma GCC unroll 8
    for (int i = 0; i < dim; i++)
        edge[i] = simplex->edge[leaving][i] * inverse;
    vector_subtract(answer->point, excess, edge, dim);
#pragma GCC unroll 8
    for (int j = 0; j < dim; j++) {
        double weight = answer->weight[j] - step * pivot[j];
        answer->weight[j] = (weight + fabs(weight)) / 2;
        vector_subtract(simplex->edge[j], pivot[j], edge, dim);
    }
    memcpy(simplex->edge[leaving], edge, sizeof *edge * dim);
    answer->weight[leaving] = step;
    answer->basis[leaving] = entering;
    simplex->smallest_pivot = lesser(simplex->smallest_pivot, pivot[leaving]);
    return true;
}

/*
 * An upper bound on objective . x that holds for any non-negative weights, however inaccurate. It sums the weighted
 * bounds of the original constraints, and bounds over the box whatever part of the objective they leave over.
 */
static double bound_proven(const struct lp *lp, const int *basis, const double *weight, const double *objective)
{
    double proven = 0;
    for (int j = 0; j < lp->dim; j++)
        proven += weight[j] * constraint_bound(lp, basis[j]);
    for (int i = 0; i < lp->dim; i++) {
        double rest = objective[i];
        for (int j = 0; j < lp->dim; j++)
            rest -= weight[j] * constraint_entry(lp, basis[j], i);
        proven += rest * (rest > 0 ? lp->high[i] : lp->low[i]);
    }
    return proven;
}

static bool simplex_is_sound(const struct simplex *simplex, const double *objective)
{
    const struct lp_answer *answer = simplex->answer;
    return simplex->smallest_pivot >= TRUSTED_PIVOT ||
           fabs(bound_proven(simplex->lp, answer->basis, answer->weight, objective) - answer->value) <= SEAM_WIDTH;
}

/*
 * Checks a Farkas certificate of infeasibility. A non-negative combination of the basis must force the constraint
 * `broken` past its bound, by more than rounding in the combined rows could explain.
 */
static bool simplex_proves_empty(const struct simplex *simplex, int broken)
{
    const struct lp *lp = simplex->lp;
    double weight[LP_MAX_DIM];
    double back[LP_MAX_DIM];
    double total = 1;
    for (int j = 0; j < lp->dim; j++) {
        weight[j] = greater(0, -constraint_dot(lp, broken, simplex->edge[j]));
        back[j] = -constraint_entry(lp, broken, j);
        total += weight[j];
    }
    return -bound_proven(lp, simplex->answer->basis, weight, back) - constraint_bound(lp, broken) > total * ROUNDING;
}

static ALWAYS_INLINE void simplex_start(struct simplex *simplex, int dim, const double *objective)
{
    const struct lp *lp = simplex->lp;
#pragma GCC unroll 8
    for (int i = 0; i < dim; i++) {
        bool down = objective[i] < 0;
        memset(simplex->edge[i], 0, sizeof(double) * dim);
        simplex->edge[i][i] = 1 - 2 * down;
        simplex->answer->basis[i] = ~(2 * i + down);
        simplex->answer->weight[i] = fabs(objective[i]);
        simplex->answer->point[i] = (down ? lp->low : lp->high)[i];
    }
    simplex->smallest_pivot = 1;
}

/* Returns false if the answer cannot be trusted. */
static ALWAYS_INLINE bool simplex_run(struct scratch *scratch, struct simplex *simplex, int dim,
                                      const double *objective, double cutoff)
{
    const struct lp *lp = simplex->lp;
    struct lp_answer *answer = simplex->answer;
    simplex_start(simplex, dim, objective);
    double allowed = ROUNDING;
    /* There is no rule against cycling: the limit on the rounds ends it. */
    for (int round = 0; round < 50 + 10 * dim + lp->count; round++) {
        answer->value = dot(objective, answer->point, dim);
        if (answer->value <= cutoff)
            return simplex_is_sound(simplex, objective);
        scratch_spend(scratch, (uint64_t)(lp->count + 3 * dim + 10) * dim);
        double excess = allowed;
        int entering = worst_constraint(lp, answer->point, dim, &excess);
        if (entering == NO_CONSTRAINT)
            return simplex_is_sound(simplex, objective);
        if (simplex_exchange(simplex, dim, entering, excess))
            continue;
        /* The two faces of a flat set can cross by rounding alone, so a violation this small is tolerated. */
        if (excess < SEAM_WIDTH) {
            allowed = excess * 1.01;
            continue;
        }
        answer->value = -INFINITY;
        return (simplex->smallest_pivot >= TRUSTED_PIVOT && excess > 10 * TOLERANCE) ||
               simplex_proves_empty(simplex, entering);
    }
    return false;
}

static bool simplex_solve(struct scratch *scratch, struct simplex *simplex, const double *objective, double cutoff)
{
    switch (simplex->lp->dim) {
    case 3:
        return simplex_run(scratch, simplex, 3, objective, cutoff);
    case 4:
        return simplex_run(scratch, simplex, 4, objective, cutoff);
    case 5:
        return simplex_run(scratch, simplex, 5, objective, cutoff);
    case 6:
        return simplex_run(scratch, simplex, 6, objective, cutoff);
    case 7:
        return simplex_run(scratch, simplex, 7, objective, cutoff);
    default:
        return simplex_run(scratch, simplex, simplex->lp->dim, objective, cutoff);
    }
}

double lp_maximise(struct scratch *scratch, const struct lp *lp, const double *objective, double cutoff,
                   struct lp_answer *answer)
{
    struct simplex simplex;
    simplex.lp = lp;
    simplex.answer = answer;
    if (!simplex_solve(scratch, &simplex, objective, cutoff)) {
        scratch_spend(scratch, (uint64_t)EXACT_WORK_PER_ENTRY * (lp->count + 2 * lp->dim) * lp->dim);
        lp_maximise_exactly(lp, objective, answer);
    }
    return answer->value;
}
