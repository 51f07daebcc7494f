/*
 * Whether a box of states lies in a region, from the formula rather than from its pieces. Each subformula gets a margin
 * that is positive inside and negative outside, as in the robust semantics of STL: `and` takes the minimum, `or` the
 * maximum, and `not` changes the sign. Margins are intervals that hold every value over the box, so an overestimate can
 * only lead to MEMBERSHIP_EITHER. They are counted in tolerances, so that predicates in different units compare.
 */
#include <float.h>

#include "lib/region/polygon_pieces.h"
#include "lib/region/region.h"

static double edge_distance(const double *a, const double *b, double x, double y)
{
    double along[2] = {b[0] - a[0], b[1] - a[1]};
    double offset[2] = {x - a[0], y - a[1]};
    double square = dot(along, along, 2);
    double share = square > 0 ? clamp(dot(offset, along, 2) / square, 0, 1) : 0;
    return hypot(offset[0] - share * along[0], offset[1] - share * along[1]);
}

/* The signed distance from a point to the edge of a circle or a polygon, positive inside. */
static double figure_depth(const struct formula *formula, double x, double y)
{
    if (formula->kind == FORMULA_CIRCLE)
        return formula->radius - hypot(x - formula->center[0], y - formula->center[1]);
    double nearest = INFINITY;
    for (const struct ring *ring = formula->rings; ring < formula->rings + formula->ring_count; ring++)
        for (int i = 0; i < ring->count; i++)
            nearest = lesser(nearest, edge_distance(ring->points[i], ring->points[(i + 1) % ring->count], x, y));
    return rings_hold(formula->rings, formula->ring_count, x, y) ? nearest : -nearest;
}

static struct interval negated(struct interval margin)
{
    return (struct interval){-margin.high, -margin.low};
}

static struct interval shifted(struct interval margin, const struct formula *predicate)
{
    return (struct interval){margin.low + predicate->edge_shift, margin.high + predicate->edge_shift};
}

/*
 * How far rounding the states by their tolerances can move the expression. It takes the least such change at the box's
 * low corner, middle and high corner. The result is always positive, since margins are divided by it.
 */
static double expr_tolerance(const struct region *region, const struct expr *expr, const struct interval *states)
{
    double least = INFINITY;
    for (int half = 0; half <= 2; half++) {
        struct interval near[MAX_STATES] = {0};
        for (int i = 0; i < MAX_STATES && region->tolerance[i] > 0; i++) {
            double value = states[i].low + half * (states[i].high - states[i].low) / 2;
            near[i] = (struct interval){value - region->tolerance[i], value + region->tolerance[i]};
        }
        struct interval values = interval_evaluate(expr, near, NULL);
        least = lesser((values.high - values.low) / 2, least);
    }
    return isfinite(least) && least > 0 ? least : DBL_MIN;
}

/* A comparison is false where a side has no value. */
static struct interval comparison_margin(const struct region *region, const struct formula *comparison,
                                         const struct interval *states)
{
    struct expr difference = {.kind = EXPR_SUBTRACT, .left = comparison->greater, .right = comparison->lesser};
    struct interval margin = interval_evaluate(&difference, states, NULL);
    struct interval radicand = interval_least_radicand(&difference, states);
    double tolerance = expr_tolerance(region, &difference, states);
    return (struct interval){radicand.low < 0 ? -INFINITY : margin.low / tolerance,
                             radicand.high < 0 ? -INFINITY : margin.high / tolerance};
}

/* A signed distance changes no faster than the point moves, so half the box's diagonal bounds its variation. */
static struct interval figure_margin(const struct region *region, const struct formula *figure,
                                     const struct interval *states)
{
    struct interval x = states[figure->over[0]];
    struct interval y = states[figure->over[1]];
    double depth = figure_depth(figure, (x.low + x.high) / 2, (y.low + y.high) / 2);
    double reach = hypot(x.high - x.low, y.high - y.low) / 2;
    double tolerance = lesser(region->tolerance[figure->over[0]], region->tolerance[figure->over[1]]);
    return (struct interval){(depth - reach) / tolerance, (depth + reach) / tolerance};
}

/* Encloses the formula's margin over the box, in tolerances. */
static struct interval margin_of(const struct region *region, const struct formula *formula,
                                 const struct interval *states)
{
    switch (formula->kind) {
    case FORMULA_TRUE:
        return (struct interval){INFINITY, INFINITY};
    case FORMULA_AT_MOST:
        return shifted(comparison_margin(region, formula, states), formula);
    case FORMULA_POLYGON:
    case FORMULA_CIRCLE:
        return shifted(figure_margin(region, formula, states), formula);
    case FORMULA_NOT:
        return negated(margin_of(region, formula->left, states));
    default: {
        struct interval left = margin_of(region, formula->left, states);
        struct interval right = margin_of(region, formula->right, states);
        if (formula->kind == FORMULA_AND)
            return interval_least(left, right);
        left = formula->kind == FORMULA_IMPLIES ? negated(left) : left;
        return (struct interval){greater(left.low, right.low), greater(left.high, right.high)};
    }
    }
}

enum membership region_membership(const struct region *region, const struct interval *states)
{
    /*
     * The formula holds from this margin up. An ordinary region extends one tolerance past its edge. A negated one is
     * the formula's complement, and gives up only the edge itself, to within rounding.
     */
    double edge = region->negated ? -ROUNDING / TOLERANCE : -1;
    struct interval margin = margin_of(region, region->resolved, states);
    if (margin.low >= edge)
        return region->negated ? MEMBERSHIP_OUT : MEMBERSHIP_IN;
    if (margin.high < edge)
        return region->negated ? MEMBERSHIP_IN : MEMBERSHIP_OUT;
    return MEMBERSHIP_EITHER;
}
