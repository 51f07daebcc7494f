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
#include <string.h>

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

static inline int worst_row(const double *row, int count, int dim, const double *point, double *excess)
{
    int worst = NO_CONSTRAINT;
    double most = *excess;
    for (int i = 0; i < count; i++, row += dim + 1) {
        double by = dot(row, point, dim) - row[dim];
        if (by > most) {
            most = by;
            worst = i;
        }
    }
    *excess = most;
    return worst;
}

/*
 * Returns the most violated constraint and raises `*excess` to its violation. Returns NO_CONSTRAINT if none is violated
 * by more than `*excess`.
 */
static int worst_constraint(const struct lp *lp, const double *point, double *excess)
{
    /* A constant dimension lets the compiler unroll the scan, where most of the time goes. */
    int worst = lp->dim == 3   ? worst_row(lp->rows, lp->count, 3, point, excess)
                : lp->dim == 4 ? worst_row(lp->rows, lp->count, 4, point, excess)
                : lp->dim == 6 ? worst_row(lp->rows, lp->count, 6, point, excess)
                               : worst_row(lp->rows, lp->count, lp->dim, point, excess);
    for (int i = 0; i < lp->dim; i++) {
        double above = point[i] - lp->high[i];
        double below = lp->low[i] - point[i];
        if (greater(above, below) > *excess) {
            *excess = greater(above, below);
            worst = ~(2 * i + (below > above));
        }
    }
    return worst;
}

/*
 * Harris's ratio test: chooses the largest pivot among those that keep the weights nearly non-negative. Returns its
 * position in the basis, or -1 if no pivot is positive.
 */
static int leaving_position(const double *weight, const double *pivot, int dim)
{
    double longest = INFINITY;
    for (int j = 0; j < dim; j++)
        if (pivot[j] > SMALLEST_PIVOT)
            longest = lesser(longest, (weight[j] + WEIGHT_SLACK) / pivot[j]);
    int best = -1;
    for (int j = 0; j < dim; j++)
        if (pivot[j] > SMALLEST_PIVOT && weight[j] <= longest * pivot[j] && (best < 0 || pivot[j] > pivot[best]))
            best = j;
    return best;
}

/*
 * Brings into the basis a constraint that the point violates by `excess`. Returns false if no constraint can leave: the
 * dual is then unbounded, so the program is infeasible unless rounding is to blame.
 */
static bool simplex_exchange(struct simplex *simplex, int entering, double excess)
{
    struct lp_answer *answer = simplex->answer;
    int dim = simplex->lp->dim;
    double pivot[LP_MAX_DIM];
    for (int j = 0; j < dim; j++)
        pivot[j] = constraint_dot(simplex->lp, entering, simplex->edge[j]);
    int leaving = leaving_position(answer->weight, pivot, dim);
    if (leaving < 0)
        return false;

    double inverse = 1 / pivot[leaving];
    double step = answer->weight[leaving] * inverse;
    double *edge = simplex->edge[leaving];
    for (int i = 0; i < dim; i++) {
        edge[i] *= inverse;
        answer->point[i] -= excess * edge[i];
    }
    for (int j = 0; j < dim; j++) {
        if (j == leaving || pivot[j] == 0)
            continue;
        answer->weight[j] = greater(0, answer->weight[j] - step * pivot[j]);
        for (int i = 0; i < dim; i++)
            simplex->edge[j][i] -= pivot[j] * edge[i];
    }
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

static void simplex_start(struct simplex *simplex, const double *objective)
{
    const struct lp *lp = simplex->lp;
    for (int i = 0; i < lp->dim; i++) {
        bool down = objective[i] < 0;
        for (int j = 0; j < lp->dim; j++)
            simplex->edge[i][j] = i != j ? 0 : down ? -1 : 1;
        simplex->answer->basis[i] = ~(2 * i + down);
        simplex->answer->weight[i] = fabs(objective[i]);
        simplex->answer->point[i] = down ? lp->low[i] : lp->high[i];
    }
    simplex->smallest_pivot = 1;
}

/* Returns false if the answer cannot be trusted. */
static bool simplex_run(struct scratch *scratch, struct simplex *simplex, const double *objective, double cutoff)
{
    const struct lp *lp = simplex->lp;
    struct lp_answer *answer = simplex->answer;
    double allowed = ROUNDING;
    /* There is no rule against cycling: the limit on the rounds ends it. */
    for (int round = 0; round < 50 + 10 * lp->dim + lp->count; round++) {
        answer->value = dot(objective, answer->point, lp->dim);
        if (answer->value <= cutoff)
            return simplex_is_sound(simplex, objective);
        scratch_spend(scratch, (uint64_t)(lp->count + 3 * lp->dim + 10) * lp->dim);
        double excess = allowed;
        int entering = worst_constraint(lp, answer->point, &excess);
        if (entering == NO_CONSTRAINT)
            return simplex_is_sound(simplex, objective);
        if (simplex_exchange(simplex, entering, excess))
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

double lp_maximise(struct scratch *scratch, const struct lp *lp, const double *objective, double cutoff,
                   struct lp_answer *answer)
{
    struct simplex simplex;
    simplex.lp = lp;
    simplex.answer = answer;
    simplex_start(&simplex, objective);
    if (!simplex_run(scratch, &simplex, objective, cutoff)) {
        scratch_spend(scratch, (uint64_t)EXACT_WORK_PER_ENTRY * (lp->count + 2 * lp->dim) * lp->dim);
        lp_maximise_exactly(lp, objective, answer);
    }
    return answer->value;
}
