/* The fallback for programs that floating point cannot settle: cddlib's dual simplex method over GMP rationals. */
#include "lib/geometry/lp.h"

#include <pthread.h>
#include <stdio.h>

#define GMPRATIONAL
#include <cddlib/setoper.h>

#include <cddlib/cdd.h>

/* cddlib keeps global state, even for unrelated objects, so every use of it holds this lock. */
static pthread_mutex_t cdd_lock = PTHREAD_MUTEX_INITIALIZER;

/* cddlib reads a row (b, -a) as b - a . x >= 0. */
static dd_MatrixPtr matrix_from_lp(const struct lp *lp, const double *objective)
{
    dd_MatrixPtr matrix = dd_CreateMatrix(lp->count + 2 * lp->dim, lp->dim + 1);
    matrix->representation = dd_Inequality;
    matrix->objective = dd_LPmax;
    for (int r = 0; r < lp->count; r++) {
        const double *row = lp->rows + (size_t)r * (lp->dim + 1);
        dd_set_d(matrix->matrix[r][0], row[lp->dim] + ROUNDING);
        for (int i = 0; i < lp->dim; i++)
            dd_set_d(matrix->matrix[r][i + 1], -row[i]);
    }
    for (int i = 0; i < lp->dim; i++) {
        dd_set_d(matrix->matrix[lp->count + 2 * i][0], lp->high[i] + ROUNDING);
        dd_set_d(matrix->matrix[lp->count + 2 * i][i + 1], -1);
        dd_set_d(matrix->matrix[lp->count + 2 * i + 1][0], -lp->low[i] + ROUNDING);
        dd_set_d(matrix->matrix[lp->count + 2 * i + 1][i + 1], 1);
        dd_set_d(matrix->rowvec[i + 1], objective[i]);
    }
    return matrix;
}

void lp_maximise_exactly(const struct lp *lp, const double *objective, struct lp_answer *answer)
{
    static bool constants_are_set;
    pthread_mutex_lock(&cdd_lock);
    if (!constants_are_set)
        dd_set_global_constants();
    constants_are_set = true;

    dd_ErrorType error = dd_NoError;
    dd_MatrixPtr matrix = matrix_from_lp(lp, objective);
    dd_LPPtr program = dd_Matrix2LP(matrix, &error);
    /* dd_LPSolve() would try doubles first, and print when they fail. */
    dd_LPSolve0(program, dd_DualSimplex, &error);
    bool solved = program->LPS == dd_Optimal;
    answer->value = solved ? dd_get_d(program->optvalue) : -INFINITY;
    for (int i = 0; i < lp->dim; i++) {
        answer->point[i] = solved ? dd_get_d(program->sol[i + 1]) : 0;
        answer->basis[i] = ~(2 * i);
        answer->weight[i] = 0;
    }
    dd_FreeLPData(program);
    dd_FreeMatrix(matrix);
    pthread_mutex_unlock(&cdd_lock);
}
