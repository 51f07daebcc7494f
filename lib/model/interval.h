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

/* The range of the minimum of two quantities. */
static inline struct interval interval_least(struct interval a, struct interval b)
{
    return (struct interval){lesser(a.low, b.low), lesser(a.high, b.high)};
}

static inline struct interval interval_greatest(struct interval a, struct interval b)
{
    return (struct interval){greater(a.low, b.low), greater(a.high, b.high)};
}

static inline struct interval interval_hull(struct interval a, struct interval b)
{
    return (struct interval){lesser(a.low, b.low), greater(a.high, b.high)};
}

/* The result has low > high if the two are disjoint. */
static inline struct interval interval_common(struct interval a, struct interval b)
{
    return (struct interval){greater(a.low, b.low), lesser(a.high, b.high)};
}

static inline struct interval interval_sum(struct interval a, struct interval b)
{
    return (struct interval){a.low + b.low, a.high + b.high};
}

static inline struct interval interval_times(struct interval a, double factor)
{
    return factor < 0 ? (struct interval){a.high * factor, a.low * factor}
                      : (struct interval){a.low * factor, a.high * factor};
}

static inline struct interval interval_widened(struct interval a, double margin)
{
    return (struct interval){a.low - margin, a.high + margin};
}

static inline struct interval interval_of(double value)
{
    return (struct interval){value, value};
}

/* Moves each value to the nearest one in `range`. */
static inline struct interval interval_clamped(struct interval a, struct interval range)
{
    return (struct interval){clamp(a.low, range.low, range.high), clamp(a.high, range.low, range.high)};
}

static inline bool interval_is_within(struct interval inner, struct interval outer)
{
    return inner.low >= outer.low && inner.high <= outer.high;
}

static inline double interval_middle(struct interval a)
{
    return (a.low + a.high) / 2;
}

static inline double interval_width(struct interval a)
{
    return a.high - a.low;
}

/* `right` is ignored by the operations that take one argument. */
struct interval interval_apply(enum expr_kind operation, struct interval left, struct interval right);

/* Encloses an expression's values over a box. `inputs` may be NULL, which leaves them unbounded. */
struct interval interval_evaluate(const struct expr *expr, const struct interval *states,
                                  const struct interval *inputs);

/*
 * Encloses the least number under any root or fractional power in the expression. Where that number is negative, the
 * expression has no value. Without a root, both ends are INFINITY.
 */
struct interval interval_least_radicand(const struct expr *expr, const struct interval *states);

/* Whether the expression is a product of two equal factors, which unlike other products cannot be negative. */
bool expr_is_square(const struct expr *expr);
