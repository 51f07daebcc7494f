/*
 * The tolerances of the geometry, and a few helpers that all of it uses. Geometry is done in scaled coordinates, in
 * which the state bounds are the box [-1, 1] on every axis. The tolerances are in those units.
 */
#pragma once

#include <math.h>
#include <stdbool.h>

#include "lib/base/limits.h"

enum {
    MAX_DIM = MAX_STATES
};

/* Samples are rounded, so one this close to a set counts as in it. This is half a millionth of a variable's range. */
#define TOLERANCE 1e-6
/* How far outside a set a sample may reach: it is widened by TOLERANCE, and may then stick out by as much again. */
#define SAMPLE_SLACK (2 * TOLERANCE)
/* Regions grow by a few of these, so that a state exactly on an edge is inside whatever the rounding. */
#define EDGE_MARGIN (TOLERANCE / 100)
/* A gap this narrow between the parts of a union is a seam: it comes from rounding, and does not count as a hole. */
#define SEAM_WIDTH (TOLERANCE / 500)
/* The allowance for floating-point error in the geometry's own arithmetic. */
#define ROUNDING (TOLERANCE / 10000)
/* Two sets overlap if they still meet when each is shrunk by this share of its size. Otherwise they only touch. */
#define TOUCH_SHARE (TOLERANCE * 10)

/* Which way an approximation may err. */
enum side {
    SIDE_INNER, /* the result is a subset of the true set */
    SIDE_OUTER, /* the result is a superset of the true set */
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
