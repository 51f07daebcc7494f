/*
 * Linear programs of a few variables, without allocation. Library solvers take 10 to 100 times as long at this size,
 * so cddlib's exact arithmetic is kept for the programs on which doubles fail.
 */
#pragma once

#include "lib/base/scratch.h"
#include "lib/geometry/tolerances.h"

enum {
    LP_MAX_DIM = MAX_STATES + MAX_INPUTS + 1
};

/* low <= x <= high, and a . x <= b for each row (a, b) of dim + 1 numbers. */
struct lp {
    int dim, count;
    const double *low, *high, *rows;
};

struct lp_answer {
    double value; /* -INFINITY if there is no solution */
    double point[LP_MAX_DIM];
    /* The objective is the weighted sum of these: a row, or ~(2 i) for high[i], or ~(2 i + 1) for low[i]. */
    int basis[LP_MAX_DIM];
    double weight[LP_MAX_DIM];
};

/* Stops early, with only an upper bound in `value`, once that is at most `cutoff`. Returns `value`. */
double lp_maximise(struct scratch *scratch, const struct lp *lp, const double *objective, double cutoff,
                   struct lp_answer *answer);

/* In rational arithmetic, with every bound eased by ROUNDING. All weights are zero. */
void lp_maximise_exactly(const struct lp *lp, const double *objective, struct lp_answer *answer);
