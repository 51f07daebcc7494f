#include "lib/model/interval.h"

#include <float.h>
#include <stddef.h>

static const struct interval whole_line = {-INFINITY, INFINITY};

/*
 * The interval between two computed values, in either order. It is widened by at least four units in the last place,
 * which covers the error of the C library's functions as well as that of plain arithmetic.
 */
static struct interval rounded_hull(double a, double b)
{
    if (isnan(a) || isnan(b))
        return whole_line;
    double low = lesser(a, b);
    double high = greater(a, b);
    return (struct interval){low * (1 - copysign(4 * DBL_EPSILON, low)), high * (1 + copysign(4 * DBL_EPSILON, high))};
}

static struct interval hull(struct interval a, struct interval b)
{
    return (struct interval){lesser(a.low, b.low), greater(a.high, b.high)};
}

static bool holds_zero(struct interval a)
{
    return a.low <= 0 && a.high >= 0;
}

/* Whether offset + k period lies in the interval for some whole k. A near miss counts, which only widens results. */
static bool holds_phase(struct interval a, double offset, double period)
{
    return ceil((a.low - offset) / period - 1e-9) <= floor((a.high - offset) / period + 1e-9);
}

/* The range of sin or cos, whose maximum is at `peak`. Between its extremes the function is monotonic. */
static struct interval sinusoid(struct interval a, double (*function)(double), double peak)
{
    if (!interval_is_bounded(a))
        return (struct interval){-1, 1};
    struct interval result = rounded_hull(function(a.low), function(a.high));
    result.high = holds_phase(a, peak, 2 * M_PI) ? 1 : result.high;
    result.low = holds_phase(a, peak + M_PI, 2 * M_PI) ? -1 : result.low;
    return result;
}

static bool is_whole(struct interval a)
{
    return a.low == a.high && a.low == floor(a.low);
}

static struct interval power(struct interval base, struct interval exponent)
{
    bool whole = is_whole(exponent);
    /* A fractional power is defined only for a base of zero or more, so the rest is left out, as for EXPR_SQRT. */
    base.low = !whole && base.high >= 0 ? greater(0, base.low) : base.low;
    if ((!whole && base.low < 0) || (exponent.low < 0 && holds_zero(base)))
        return whole_line;
    struct interval result = hull(rounded_hull(pow(base.low, exponent.low), pow(base.high, exponent.low)),
                                  rounded_hull(pow(base.low, exponent.high), pow(base.high, exponent.high)));
    /* The extremes are at the corners, except that an even power has its minimum at zero. */
    return holds_zero(base) && exponent.high > 0 ? hull(result, (struct interval){0, 0}) : result;
}

struct interval interval_apply(enum expr_kind operation, struct interval left, struct interval right)
{
    switch (operation) {
    case EXPR_ADD:
        return rounded_hull(left.low + right.low, left.high + right.high);
    case EXPR_SUBTRACT:
        return rounded_hull(left.low - right.high, left.high - right.low);
    case EXPR_MULTIPLY:
        return hull(rounded_hull(left.low * right.low, left.low * right.high),
                    rounded_hull(left.high * right.low, left.high * right.high));
    case EXPR_DIVIDE:
        return holds_zero(right) ? whole_line
                                 : hull(rounded_hull(left.low / right.low, left.low / right.high),
                                        rounded_hull(left.high / right.low, left.high / right.high));
    case EXPR_POWER:
        return power(left, right);
    case EXPR_MIN:
        return interval_least(left, right);
    case EXPR_MAX:
        return interval_greatest(left, right);
    case EXPR_NEGATE:
        return (struct interval){-left.high, -left.low};
    case EXPR_SIN:
        return sinusoid(left, sin, M_PI / 2);
    case EXPR_COS:
        return sinusoid(left, cos, 0);
    case EXPR_TAN:
        return !interval_is_bounded(left) || holds_phase(left, M_PI / 2, M_PI)
                   ? whole_line
                   : rounded_hull(tan(left.low), tan(left.high));
    case EXPR_SQRT:
        /* No true trajectory takes the root of a negative number, so that part is only overestimation. */
        return rounded_hull(sqrt(greater(0, left.low)), sqrt(left.high));
    case EXPR_EXP:
        return rounded_hull(exp(left.low), exp(left.high));
    case EXPR_ABS:
        return (struct interval){holds_zero(left) ? 0 : lesser(fabs(left.low), fabs(left.high)),
                                 interval_magnitude(left)};
    default:
        return whole_line;
    }
}

static bool exprs_match(const struct expr *a, const struct expr *b)
{
    if (!a || !b)
        return a == b;
    return a->kind == b->kind && a->index == b->index && a->number == b->number && exprs_match(a->left, b->left) &&
           exprs_match(a->right, b->right);
}

bool expr_is_square(const struct expr *expr)
{
    return expr->kind == EXPR_MULTIPLY && exprs_match(expr->left, expr->right);
}

struct interval interval_evaluate(const struct expr *expr, const struct interval *states, const struct interval *inputs)
{
    if (expr->kind == EXPR_NUMBER)
        return (struct interval){expr->number, expr->number};
    if (expr->kind == EXPR_STATE)
        return states[expr->index];
    if (expr->kind == EXPR_INPUT)
        return inputs ? inputs[expr->index] : whole_line;
    struct interval left = interval_evaluate(expr->left, states, inputs);
    if (expr_is_square(expr))
        return power(left, (struct interval){2, 2});
    return interval_apply(expr->kind, left, expr->right ? interval_evaluate(expr->right, states, inputs) : left);
}

struct interval interval_least_radicand(const struct expr *expr, const struct interval *states)
{
    if (!expr || !expr->left)
        return (struct interval){INFINITY, INFINITY};
    struct interval least =
        interval_least(interval_least_radicand(expr->left, states), interval_least_radicand(expr->right, states));
    bool is_root = expr->kind == EXPR_SQRT ||
                   (expr->kind == EXPR_POWER && !is_whole(interval_evaluate(expr->right, states, NULL)));
    return is_root ? interval_least(least, interval_evaluate(expr->left, states, NULL)) : least;
}
