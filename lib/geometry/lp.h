/*
 * Linear programs of a few variables, without allocation. Library solvers take 10 to 100 times as long at this size,
 * so cddlib's exact arithmetic is kept for the programs on which doubles fail.
 */
#pragma once

#include "lib/base/scratch_allocator.h"
#include "lib/geometry/tolerances.h"

enum {
    LP_MAX_DIM = MAX_STATES + MAX_INPUTS + 1
};

/* low <= x <= high, and a . x <= b for each row (a, b) of dim + 1 numbers. */
struct lp {
    int dim, count; /* the numbers of variables and of rows */
    const double *low, *high, *rows;
};

struct lp_answer {
    double value; /* the maximum, or -INFINITY if the constraints have no solution */
    double point[LP_MAX_DIM];
    /*
     * The dual solution: the objective is the sum of the normals of `dim` constraints, each times its non-negative
     * weight. A constraint is the index of a row, or ~(2 i) for high[i], or ~(2 i + 1) for low[i].
     */
    int basis[LP_MAX_DIM];
    double weight[LP_MAX_DIM];
};

/*
 * Maximises objective . x, and returns `answer->value`. Stops as soon as the maximum is known to be at most `cutoff`;
 * the value is then only an upper bound, and the point may be infeasible. A cutoff of -INFINITY asks for the optimum.
 */
double lp_maximise(struct scratch *scratch, const struct lp *lp, const double *objective, double cutoff,
                   struct lp_answer *answer);

/*
 * Solves the program in rational arithmetic, with every bound relaxed by ROUNDING. It gives no dual solution: all
 * weights are zero. Any thread may call it, but the calls run one at a time.
 */
void lp_maximise_exactly(const struct lp *lp, const double *objective, struct lp_answer *answer);
