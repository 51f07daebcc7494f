/*
 * Two doubles that are worked on at once. The compiler turns arithmetic on them into vector instructions where the
 * machine has those, and into pairs of plain ones elsewhere. The results are the same either way.
 */
#pragma once

#include <string.h>

#include "lib/geometry/tolerances.h"

/* For an inner loop that is much faster where some of its arguments are constants. */
#define ALWAYS_INLINE inline __attribute__((always_inline))
/* For a rare case, whose code would slow down the usual one beside it. */
#define NEVER_INLINE __attribute__((noinline))

typedef double lanes __attribute__((vector_size(2 * sizeof(double))));

/* `from` and `to` point at two doubles, which need only a double's alignment. */
static inline lanes lanes_load(const void *from)
{
    lanes value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void lanes_store(void *to, lanes value)
{
    memcpy(to, &value, sizeof value);
}

static inline lanes lanes_lesser(lanes a, lanes b)
{
#ifdef __SSE2__
    return __builtin_ia32_minpd(a, b);
#else
    return (lanes){lesser(a[0], b[0]), lesser(a[1], b[1])};
#endif
}

static inline lanes lanes_greater(lanes a, lanes b)
{
#ifdef __SSE2__
    return __builtin_ia32_maxpd(a, b);
#else
    return (lanes){greater(a[0], b[0]), greater(a[1], b[1])};
#endif
}

static inline double lanes_sum(lanes a)
{
    return a[0] + a[1];
}

/* Sums a[i] b[i] for even i in one lane, and for odd i in the other. If `dim` is odd, the last is left out. */
static ALWAYS_INLINE lanes lanes_products(const double *a, const double *b, int dim)
{
    lanes sum = dim > 1 ? lanes_load(a) * lanes_load(b) : (lanes){0, 0};
#pragma GCC unroll 4
    for (int i = 2; i + 1 < dim; i += 2)
        sum += lanes_load(a + i) * lanes_load(b + i);
    return sum;
}

/* As dot(), and faster if `dim` is a constant. */
static ALWAYS_INLINE double lanes_dot(const double *a, const double *b, int dim)
{
    double sum = lanes_sum(lanes_products(a, b, dim));
    return dim % 2 ? sum + a[dim - 1] * b[dim - 1] : sum;
}

/* The largest direction . x over a box. */
static ALWAYS_INLINE double box_support(const double *low, const double *high, const double *direction, int dim)
{
    int last = dim - 1;
    lanes sum = {dim % 2 ? greater(direction[last] * low[last], direction[last] * high[last]) : -0.0, -0.0};
#pragma GCC unroll 4
    for (int i = 0; i < last; i += 2)
        sum += lanes_greater(lanes_load(direction + i) * lanes_load(low + i),
                             lanes_load(direction + i) * lanes_load(high + i));
    return lanes_sum(sum);
}
