/* Whether a box of states lies in a region, from the formula rather than from its pieces. */
#include "lib/region/outline.h"
#include "lib/region/region.h"

/* In the user's units: only so that a value exactly on an edge counts as on it. */
#define ON_EDGE 1e-9

static double edge_distance(const double *a, const double *b, double x, double y)
{
    double along[2] = {b[0] - a[0], b[1] - a[1]};
    double offset[2] = {x - a[0], y - a[1]};
    double square = dot(along, along, 2);
    double share = square > 0 ? clamp(dot(offset, along, 2) / square, 0, 1) : 0;
    return hypot(offset[0] - share * along[0], offset[1] - share * along[1]);
}

/* The distance to the edge, positive inside. */
static double figure_depth(const struct formula *formula, double x, double y)
{
    if (formula->kind == FORMULA_CIRCLE)
        return formula->radius - hypot(x - formula->center[0], y - formula->center[1]);
    double nearest = INFINITY;
    for (const struct ring *ring = formula->rings; ring < formula->rings + formula->ring_count; ring++)
        for (int i = 0; i < ring->count; i++)
            nearest = lesser(nearest, edge_distance(ring->points[i], ring->points[(i + 1) % ring->count], x, y));
    return outline_holds(formula->rings, formula->ring_count, x, y) ? nearest : -nearest;
}

static struct interval negated(struct interval margin)
{
    return (struct interval){-margin.high, -margin.low};
}

/* Bounds on a margin that is positive inside the formula and negative outside. */
static struct interval margin_of(const struct formula *formula, const struct interval *states)
{
    switch (formula->kind) {
    case FORMULA_TRUE:
        return (struct interval){INFINITY, INFINITY};
    case FORMULA_AT_MOST:
        return interval_apply(EXPR_SUBTRACT, interval_evaluate(formula->greater, states, NULL),
                              interval_evaluate(formula->lesser, states, NULL));
    case FORMULA_POLYGON:
    case FORMULA_CIRCLE: {
        struct interval x = states[formula->over[0]];
        struct interval y = states[formula->over[1]];
        double depth = figure_depth(formula, (x.low + x.high) / 2, (y.low + y.high) / 2);
        double reach = hypot(x.high - x.low, y.high - y.low) / 2;
        return (struct interval){depth - reach, depth + reach};
    }
    case FORMULA_NOT:
        return negated(margin_of(formula->left, states));
    default: {
        struct interval left = margin_of(formula->left, states);
        struct interval right = margin_of(formula->right, states);
        if (formula->kind == FORMULA_AND)
            return (struct interval){lesser(left.low, right.low), lesser(left.high, right.high)};
        left = formula->kind == FORMULA_IMPLIES ? negated(left) : left;
        return (struct interval){greater(left.low, right.low), greater(left.high, right.high)};
    }
    }
}

enum judgement region_judge(const struct region *region, const struct interval *states)
{
    struct interval margin = margin_of(region->formula, states);
    if (margin.low >= -ON_EDGE)
        return region->negated ? JUDGED_OUT : JUDGED_IN;
    if (margin.high < -ON_EDGE)
        return region->negated ? JUDGED_IN : JUDGED_OUT;
    return JUDGED_EITHER;
}
