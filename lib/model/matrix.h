/* Small square matrices. Only the first `dim` rows and columns count. */
#pragma once

#include "lib/geometry/tolerances.h"

struct matrix {
    double at[MAX_DIM][MAX_DIM];
};

/*
 * Sets `transition` to e^(a time), and `integral` to the integral of e^(a s) for s from 0 to time. With u held
 * constant, x' = a x + u then takes x to transition x + integral u.
 */
void matrix_exponential(const struct matrix *a, int dim, double time, struct matrix *transition,
                        struct matrix *integral);

/*
 * What it takes to map a polytope's rows through a matrix that may be singular. Tiny singular values count as zero, so
 * the image is treated as a thin slab round a subspace.
 */
struct matrix_inverse {
    struct matrix pseudo; /* the Moore-Penrose pseudo-inverse */
    int kernel_dim;
    struct matrix kernel;        /* `kernel_dim` rows: unit vectors that the matrix maps to zero, or nearly */
    struct matrix image_normals; /* `kernel_dim` rows: unit normals of the image */
    double thickness;            /* bounds how far the image of the unit box reaches along those normals */
};

void matrix_invert(const struct matrix *a, int dim, struct matrix_inverse *inverse);
