/* All geometry is done in coordinates in which the state bounds are the box [-1, 1]. Tolerances are named here alone.
 */
#pragma once

#include <math.h>
#include <stdbool.h>

#include "lib/base/limits.h"

enum {
    MAX_DIM = MAX_STATES
};

/* Samples are rounded: one this close to a set counts as in it. Half a millionth of each variable's range. */
#define TOLERANCE 1e-6
/* A sample is widened by the tolerance, and may still lie that far outside a set. */
#define SAMPLE_SLACK (2 * TOLERANCE)
/* Regions grow by a few of these, so that a state exactly on an edge is inside whatever the rounding. */
#define EDGE_MARGIN (TOLERANCE / 100)
/* Gaps this narrow between the parts of a union are seams, not holes. */
#define SEAM_WIDTH (TOLERANCE / 500)
/* The error of our own arithmetic. */
#define ROUNDING (TOLERANCE / 10000)
/* Two sets overlap if they still meet when each is shrunk by this share of its size. Otherwise they only touch. */
#define TOUCH_SHARE (TOLERANCE * 10)

/* Which way an approximation may err. */
enum side {
    SIDE_INNER,
    SIDE_OUTER,
};

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high)
{
    return lesser(greater(value, low), high);
}

static inline double dot(const double *a, const double *b, int dim)
{
    double sum = 0;
    for (int i = 0; i < dim; i++)
        sum += a[i] * b[i];
    return sum;
}
