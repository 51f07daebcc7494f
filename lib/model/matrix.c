#include "lib/model/matrix.h"

#include <string.h>

#define SMALLEST_SINGULAR_VALUE 1e-7

enum {
    TAYLOR_TERMS = 16,
    JACOBI_SWEEPS = 40,
};

static struct matrix matrix_diagonal(int dim, double value)
{
    struct matrix result = {0};
    for (int i = 0; i < dim; i++)
        result.at[i][i] = value;
    return result;
}

static struct matrix matrix_multiply(const struct matrix *a, const struct matrix *b, int dim, double factor)
{
    struct matrix product = {0};
    for (int i = 0; i < dim; i++)
        for (int k = 0; k < dim; k++)
            for (int j = 0; j < dim && a->at[i][k] != 0; j++)
                product.at[i][j] += factor * a->at[i][k] * b->at[k][j];
    return product;
}

static void matrix_accumulate(struct matrix *sum, double factor, const struct matrix *term, int dim)
{
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            sum->at[i][j] += factor * term->at[i][j];
}

/* Scaling and squaring: a Taylor series over a time short enough for it to converge fast, then doubled back up. */
void matrix_exponential(const struct matrix *a, int dim, double time, struct matrix *transition,
                        struct matrix *integral)
{
    double norm = 0;
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            norm += fabs(a->at[i][j]);
    int doublings = 0;
    for (; norm * time > 0.5 && doublings < 200; doublings++)
        time /= 2;

    struct matrix term = matrix_diagonal(dim, 1);
    *transition = term;
    *integral = matrix_diagonal(dim, time);
    for (int k = 1; k <= TAYLOR_TERMS; k++) {
        term = matrix_multiply(&term, a, dim, time / k);
        matrix_accumulate(transition, 1, &term, dim);
        matrix_accumulate(integral, time / (k + 1), &term, dim);
    }
    for (int k = 0; k < doublings; k++) {
        /* The integral over twice the time is that over the first half, plus the same carried through a transition. */
        struct matrix second_half = matrix_multiply(transition, integral, dim, 1);
        matrix_accumulate(integral, 1, &second_half, dim);
        *transition = matrix_multiply(transition, transition, dim, 1);
    }
}

static void rows_rotate(double *p, double *q, int dim, double cosine, double sine)
{
    for (int i = 0; i < dim; i++) {
        double first = p[i];
        p[i] = cosine * first - sine * q[i];
        q[i] = sine * first + cosine * q[i];
    }
}

/*
 * The one-sided Jacobi method for the singular value decomposition. Rotates pairs of `rows` until all are orthogonal,
 * when their lengths are the singular values. `basis` receives the product of the rotations.
 */
static void rows_orthogonalise(struct matrix *rows, struct matrix *basis, int dim)
{
    *basis = matrix_diagonal(dim, 1);
    for (int sweep = 0; sweep < JACOBI_SWEEPS; sweep++) {
        for (int p = 0; p < dim; p++) {
            for (int q = p + 1; q < dim; q++) {
                double pp = dot(rows->at[p], rows->at[p], dim);
                double qq = dot(rows->at[q], rows->at[q], dim);
                double pq = dot(rows->at[p], rows->at[q], dim);
                if (fabs(pq) <= 1e-16 * sqrt(pp * qq) || lesser(pp, qq) < 1e-40)
                    continue;
                double zeta = (qq - pp) / (2 * pq);
                double tangent = copysign(1, zeta) / (fabs(zeta) + hypot(1, zeta));
                double cosine = 1 / hypot(1, tangent);
                rows_rotate(rows->at[p], rows->at[q], dim, cosine, cosine * tangent);
                rows_rotate(basis->at[p], basis->at[q], dim, cosine, cosine * tangent);
            }
        }
    }
}

/* Fills `image_normals` with the left singular vectors of the `kernel_dim` smallest singular values. */
static void image_normals_find(const struct matrix *a, int dim, struct matrix_inverse *inverse)
{
    struct matrix rows = *a;
    struct matrix left;
    rows_orthogonalise(&rows, &left, dim);
    bool taken[MAX_DIM] = {0};
    for (int n = 0; n < inverse->kernel_dim; n++) {
        int least = -1;
        for (int k = 0; k < dim; k++)
            if (!taken[k] && (least < 0 || dot(rows.at[k], rows.at[k], dim) < dot(rows.at[least], rows.at[least], dim)))
                least = k;
        if (least < 0)
            return;
        taken[least] = true;
        memcpy(inverse->image_normals.at[n], left.at[least], sizeof left.at[least]);
    }
}

void matrix_invert(const struct matrix *a, int dim, struct matrix_inverse *inverse)
{
    *inverse = (struct matrix_inverse){0};
    struct matrix images = {0};
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            images.at[i][j] = a->at[j][i];
    /*
     * After the rotations, row k of `images` is `a` times row k of `right`. That is a singular value times its left
     * singular vector.
     */
    struct matrix right;
    rows_orthogonalise(&images, &right, dim);
    for (int k = 0; k < dim; k++) {
        double square = dot(images.at[k], images.at[k], dim);
        if (sqrt(square) < SMALLEST_SINGULAR_VALUE) {
            memcpy(inverse->kernel.at[inverse->kernel_dim++], right.at[k], sizeof right.at[k]);
            inverse->thickness += sqrt(square * dim);
            continue;
        }
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++)
                inverse->pseudo.at[i][j] += right.at[k][i] * images.at[k][j] / square;
    }
    image_normals_find(a, dim, inverse);
}
