/*
 * Whether a box of states lies in a region, from the formula rather than from its pieces. Each subformula gets a margin
 * that is positive inside and negative outside, as in the robust semantics of STL: `and` takes the minimum, `or` the
 * maximum, and `not` changes the sign. Margins are intervals that hold every value over the box, so an overestimate can
 * only lead to MEMBERSHIP_EITHER. They are counted in tolerances, so that predicates in different units compare.
 */
#include <float.h>

#include "lib/region/polygon_pieces.h"
#include "lib/region/region.h"

static double edge_distance_squared(const double *a, const double *b, double x, double y)
{
    double along[2] = {b[0] - a[0], b[1] - a[1]};
    double offset[2] = {x - a[0], y - a[1]};
    double square = dot(along, along, 2);
    double share = square > 0 ? clamp(dot(offset, along, 2) / square, 0, 1) : 0;
    double away[2] = {offset[0] - share * along[0], offset[1] - share * along[1]};
    return dot(away, away, 2);
}

double figure_depth(const struct formula *formula, double x, double y)
{
    if (formula->kind == FORMULA_CIRCLE)
        return formula->radius - hypot(x - formula->center[0], y - formula->center[1]);
    double nearest = INFINITY;
    for (const struct ring *ring = formula->rings; ring < formula->rings + formula->ring_count; ring++)
        for (int i = 0, before = ring->count - 1; i < ring->count; before = i++)
            nearest = lesser(nearest, edge_distance_squared(ring->points[before], ring->points[i], x, y));
    return rings_hold(formula->rings, formula->ring_count, x, y) ? sqrt(nearest) : -sqrt(nearest);
}

static struct interval negated(struct interval margin)
{
    return (struct interval){-margin.high, -margin.low};
}

static struct interval shifted(struct interval margin, int shift)
{
    return (struct interval){margin.low + shift, margin.high + shift};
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

/* The cases of a signal cover only its range. For a reading outside that, the comparison is taken as written. */
static bool signal_is_outside(const struct region *region, const struct formula *comparison,
                              const struct interval *states)
{
    for (uint32_t rest = formula_variables(comparison) & region->model->signals; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        if (states[i].low < region->model->states[i].low || states[i].high > region->model->states[i].high)
            return true;
    }
    return false;
}

/* A box of states, and a mask of the angles in it that lie where the two ends of their range meet. */
struct tested_box {
    const struct interval *states;
    uint32_t on_ends;
    bool in_premise;
};

static struct interval margin_of(const struct region *region, const struct formula *formula, struct tested_box box);

/* The formula's margin with each angle of the mask at whichever end of its range suits the formula better. */
static struct interval margin_at_best_ends(const struct region *region, const struct formula *formula,
                                           struct tested_box box, uint32_t angles)
{
    if (!angles)
        return margin_of(region, formula, box);
    int i = __builtin_ctz(angles);
    struct interval states[MAX_VARIABLES] = {0};
    memcpy(states, box.states, sizeof *states * region->model->state_count);
    box.states = states;
    states[i].low = states[i].high = region->model->states[i].low;
    struct interval at_low = margin_at_best_ends(region, formula, box, angles & (angles - 1));
    states[i].low = states[i].high = region->model->states[i].high;
    return interval_greatest(at_low, margin_at_best_ends(region, formula, box, angles & (angles - 1)));
}

/*
 * Encloses the formula's margin over the box, in tolerances. A premise and an equality keep their edges from their
 * negations, so they hold if they do at either end of an angle's range. A premise within a premise does not try them
 * again, which bounds the work.
 */
static struct interval margin_of(const struct region *region, const struct formula *formula, struct tested_box box)
{
    const struct formula *comparison = formula->split_from;
    if (comparison && signal_is_outside(region, comparison, box.states))
        return shifted(comparison_margin(region, comparison, box.states),
                       comparison->is_strict ? -EDGE_SHIFT : EDGE_SHIFT);
    struct tested_box premise = {box.states, box.on_ends, true};
    if (box.on_ends && formula_is_equality(formula))
        return margin_at_best_ends(region, formula, (struct tested_box){.states = box.states}, box.on_ends);
    switch (formula->kind) {
    case FORMULA_TRUE:
        return (struct interval){INFINITY, INFINITY};
    case FORMULA_AT_MOST:
        return shifted(comparison_margin(region, formula, box.states), formula->edge_shift);
    case FORMULA_POLYGON:
    case FORMULA_CIRCLE:
        return shifted(figure_margin(region, formula, box.states), formula->edge_shift);
    case FORMULA_NOT:
        return negated(margin_of(region, formula->left, box));
    case FORMULA_AND:
        return interval_least(margin_of(region, formula->left, box), margin_of(region, formula->right, box));
    case FORMULA_IMPLIES:
        return interval_greatest(
            negated(margin_at_best_ends(region, formula->left, premise, box.in_premise ? 0 : box.on_ends)),
            margin_of(region, formula->right, box));
    default:
        return interval_greatest(margin_of(region, formula->left, box), margin_of(region, formula->right, box));
    }
}

static uint32_t angles_on_ends(const struct region *region, const struct interval *states)
{
    uint32_t angles = 0;
    for (int i = 0; i < region->model->state_count; i++) {
        const struct variable *angle = &region->model->states[i];
        bool is_on_end =
            states[i].high <= angle->low + region->tolerance[i] || states[i].low >= angle->high - region->tolerance[i];
        angles |= (uint32_t)(region->model->wraps[i] && is_on_end) << i;
    }
    return angles;
}

enum membership region_membership(const struct region *region, const struct interval *states)
{
    /*
     * The formula holds from this margin up. An ordinary region extends one tolerance past its edge. A negated one is
     * the formula's complement, and gives up only the edge itself, to within rounding.
     */
    double edge = region->negated ? -ROUNDING / TOLERANCE : -1;
    uint32_t on_ends = angles_on_ends(region, states);
    struct interval margin =
        margin_at_best_ends(region, region->resolved, (struct tested_box){states, on_ends, false}, on_ends);
    if (margin.low >= edge)
        return region->negated ? MEMBERSHIP_OUT : MEMBERSHIP_IN;
    if (margin.high < edge)
        return region->negated ? MEMBERSHIP_IN : MEMBERSHIP_OUT;
    return MEMBERSHIP_EITHER;
}
