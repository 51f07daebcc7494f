/* Interval arithmetic, rounded outwards. Where a function is undefined or unbounded, the result is the whole line. */
#pragma once

#include "lib/geometry/tolerances.h"
#include "lib/spec/expr.h"

struct interval {
    double low, high;
};

static inline double interval_magnitude(struct interval a)
{
    return greater(fabs(a.low), fabs(a.high));
}

static inline bool interval_is_bounded(struct interval a)
{
    return isfinite(a.low) && isfinite(a.high);
}

static inline struct interval interval_least(struct interval a, struct interval b)
{
    return (struct interval){lesser(a.low, b.low), lesser(a.high, b.high)};
}

/* `right` is ignored by the operations that take one argument. */
struct interval interval_apply(enum expr_kind operation, struct interval left, struct interval right);

struct interval interval_evaluate(const struct expr *expr, const struct interval *states,
                                  const struct interval *inputs);

/* Bounds the least number under any root or fractional power. Where that is negative, the expression has no value. */
struct interval interval_least_radicand(const struct expr *expr, const struct interval *states);

/* A product of something with itself, which unlike other products cannot be negative. */
bool expr_is_square(const struct expr *expr);
