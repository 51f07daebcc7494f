/* Interval arithmetic, rounded outwards. Where a function is undefined or unbounded, the result is the whole line. */
#pragma once

#include "lib/geometry/units.h"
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

/* `right` is ignored by the operations that take one argument. */
struct interval interval_apply(enum expr_kind operation, struct interval left, struct interval right);

struct interval interval_evaluate(const struct expr *expr, const struct interval *states,
                                  const struct interval *inputs);
