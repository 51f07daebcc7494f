/* Small square matrices. Only the first `dim` rows and columns count. */
#pragma once

#include "lib/geometry/tolerances.h"

struct matrix {
    double at[MAX_DIM][MAX_DIM];
};

/* hold = e^(a time), and integral = the integral of e^(a s) for s from 0 to time. */
void matrix_exponential(const struct matrix *a, int dim, double time, struct matrix *hold, struct matrix *integral);

/* What it takes to map a polytope's rows through a matrix that may be singular. */
struct matrix_inverse {
    struct matrix pseudo;
    int lost_count;
    struct matrix lost;    /* rows: the unit vectors that the matrix maps to zero, or all but */
    struct matrix missing; /* rows: as many unit normals of its image */
    double thickness;      /* of the image of the unit box along those normals */
};

void matrix_invert(const struct matrix *a, int dim, struct matrix_inverse *inverse);
