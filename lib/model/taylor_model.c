/*
 * Forms are built up the expression tree, as in affine arithmetic. Each operation keeps the first-order terms, and adds
 * a bound on all else to the error. Plain interval arithmetic runs alongside, and each of the two tightens the other.
 */
#include "lib/model/taylor_model.h"

#include <float.h>

static struct interval exactly(double value)
{
    return (struct interval){value, value};
}

/* The furthest that the quantity can be from the form's centre. */
static double form_radius(const struct taylor_form *form)
{
    double radius = form->error;
    for (int i = 0; i < MAX_VARIABLES; i++)
        radius += fabs(form->slope[i]);
    return radius;
}

struct taylor_form form_constant(struct interval value)
{
    if (!interval_is_bounded(value))
        return (struct taylor_form){.error = INFINITY, .range = value};
    return (struct taylor_form){
        .centre = (value.low + value.high) / 2, .error = (value.high - value.low) / 2, .range = value};
}

struct taylor_form form_variable(int variable, struct interval range)
{
    struct taylor_form form = {.centre = (range.low + range.high) / 2, .range = range};
    form.slope[variable] = (range.high - range.low) / 2;
    return form;
}

/*
 * Ends an operation: adds its rounding to the error, and intersects the form's range with `known`, the range that
 * interval arithmetic gave. If the error alone is wider than `known`, the slopes are useless and are dropped.
 */
static struct taylor_form form_finish(struct taylor_form form, struct interval known)
{
    double radius = form_radius(&form);
    if (!isfinite(radius) || !isfinite(form.centre))
        return form_constant(known);
    double rounding = 4 * DBL_EPSILON * (fabs(form.centre) + radius);
    form.error += rounding;
    form.range.low = greater(known.low, form.centre - radius - rounding);
    form.range.high = lesser(known.high, form.centre + radius + rounding);
    return form.error > (known.high - known.low) / 2 + 2 * rounding ? form_constant(form.range) : form;
}

void form_accumulate(struct taylor_form *sum, double factor, const struct taylor_form *term)
{
    if (factor == 0)
        return;
    sum->error += fabs(factor) * term->error + 2 * DBL_EPSILON * (fabs(sum->centre) + fabs(factor * term->centre));
    sum->centre += factor * term->centre;
    for (int i = 0; i < MAX_VARIABLES; i++)
        sum->slope[i] += factor * term->slope[i];
    struct interval scaled = interval_apply(EXPR_MULTIPLY, exactly(factor), term->range);
    *sum = form_finish(*sum, interval_apply(EXPR_ADD, sum->range, scaled));
}

/* The product of the two deviations from the centres is of second order, and goes into the error. */
static struct taylor_form form_multiply(const struct taylor_form *a, const struct taylor_form *b)
{
    struct taylor_form product = {.centre = a->centre * b->centre};
    for (int i = 0; i < MAX_VARIABLES; i++)
        product.slope[i] = a->centre * b->slope[i] + b->centre * a->slope[i];
    product.error = fabs(a->centre) * b->error + fabs(b->centre) * a->error + form_radius(a) * form_radius(b);
    return form_finish(product, interval_apply(EXPR_MULTIPLY, a->range, b->range));
}

/*
 * Applies a function f by Taylor's theorem with the Lagrange remainder, about the middle c of a's range:
 *   f(a) = f(c) + f'(c) (a - c) + f''(somewhere) (a - c)^2 / 2
 * `value` is f(c) and `slope` is f'(c). Over a's range, `curvature` encloses f'' and `known` encloses f.
 */
static struct taylor_form form_expand(const struct taylor_form *a, double value, double slope,
                                      struct interval curvature, struct interval known)
{
    double middle = (a->range.low + a->range.high) / 2;
    double radius = (a->range.high - a->range.low) / 2;
    double below = lesser(0, curvature.low) * radius * radius / 2;
    double above = greater(0, curvature.high) * radius * radius / 2;
    struct taylor_form result = {.centre = value + slope * (a->centre - middle) + (below + above) / 2};
    for (int i = 0; i < MAX_VARIABLES; i++)
        result.slope[i] = slope * a->slope[i];
    result.error = fabs(slope) * a->error + (above - below) / 2;
    return form_finish(result, known);
}

static struct taylor_form form_power(const struct taylor_form *a, double exponent, struct interval known)
{
    double middle = (a->range.low + a->range.high) / 2;
    struct interval curvature = interval_apply(EXPR_MULTIPLY, exactly(exponent * (exponent - 1)),
                                               interval_apply(EXPR_POWER, a->range, exactly(exponent - 2)));
    return form_expand(a, pow(middle, exponent), exponent * pow(middle, exponent - 1), curvature, known);
}

static struct taylor_form form_function(enum expr_kind function, const struct taylor_form *a)
{
    struct interval known = interval_apply(function, a->range, a->range);
    struct interval negated = interval_apply(EXPR_NEGATE, known, known);
    double middle = (a->range.low + a->range.high) / 2;
    switch (function) {
    case EXPR_SIN:
        return form_expand(a, sin(middle), cos(middle), negated, known);
    case EXPR_COS:
        return form_expand(a, cos(middle), -sin(middle), negated, known);
    case EXPR_TAN: {
        /* tan'' = 2 tan + 2 tan^3 */
        struct interval half = interval_apply(EXPR_ADD, known, interval_apply(EXPR_POWER, known, exactly(3)));
        return form_expand(a, tan(middle), 1 + tan(middle) * tan(middle), interval_apply(EXPR_ADD, half, half), known);
    }
    case EXPR_SQRT:
        return form_power(a, 0.5, known);
    case EXPR_EXP:
        return form_expand(a, exp(middle), exp(middle), known, known);
    default:
        /* abs is a straight line on each side of zero. */
        if (a->range.low < 0 && a->range.high > 0)
            return form_constant(known);
        return form_expand(a, fabs(middle), middle < 0 ? -1 : 1, exactly(0), known);
    }
}

/* The minimum and the maximum of a and b are (a + b - |a - b|) / 2 and (a + b + |a - b|) / 2. */
static struct taylor_form form_extreme(enum expr_kind kind, const struct taylor_form *a, const struct taylor_form *b)
{
    struct taylor_form difference = *a, extreme = form_constant(exactly(0));
    form_accumulate(&difference, -1, b);
    struct taylor_form distance = form_function(EXPR_ABS, &difference);
    form_accumulate(&extreme, 0.5, a);
    form_accumulate(&extreme, 0.5, b);
    form_accumulate(&extreme, kind == EXPR_MAX ? 0.5 : -0.5, &distance);
    return form_finish(extreme, interval_apply(kind, a->range, b->range));
}

static struct taylor_form form_of(const struct expr *expr, const struct interval *box)
{
    if (expr->kind == EXPR_NUMBER)
        return form_constant(exactly(expr->number));
    if (expr->kind == EXPR_STATE || expr->kind == EXPR_INPUT) {
        int variable = expr->index + (expr->kind == EXPR_INPUT ? MAX_STATES : 0);
        return form_variable(variable, box[variable]);
    }
    struct taylor_form left = form_of(expr->left, box);
    struct taylor_form right = expr->right ? form_of(expr->right, box) : form_constant(exactly(0));
    switch (expr->kind) {
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        form_accumulate(&left, expr->kind == EXPR_ADD ? 1 : -1, &right);
        return left;
    case EXPR_NEGATE:
        form_accumulate(&right, -1, &left);
        return right;
    case EXPR_MULTIPLY:
        if (expr_is_square(expr))
            return form_power(&left, 2, interval_apply(EXPR_POWER, left.range, exactly(2)));
        return form_multiply(&left, &right);
    case EXPR_DIVIDE:
        right = form_power(&right, -1, interval_apply(EXPR_DIVIDE, exactly(1), right.range));
        return form_multiply(&left, &right);
    case EXPR_MIN:
    case EXPR_MAX:
        return form_extreme(expr->kind, &left, &right);
    case EXPR_POWER: {
        struct interval known = interval_apply(EXPR_POWER, left.range, right.range);
        if (right.range.low != right.range.high)
            return form_constant(known);
        return right.range.low == 1 ? left : form_power(&left, right.range.low, known);
    }
    default:
        return form_function(expr->kind, &left);
    }
}

struct taylor_form form_evaluate(const struct expr *expr, const struct interval *box)
{
    struct taylor_form form = form_of(expr, box);
    if (isfinite(form.error) && expr_curved_variables(expr) == 0)
        /* The error is only rounding here. Clearing it lets callers treat an affine expression as exact. */
        form.error = 0;
    return form;
}

struct occurrences {
    uint32_t all, curved;
};

static struct occurrences expr_scan(const struct expr *expr)
{
    if (!expr || expr->kind == EXPR_NUMBER)
        return (struct occurrences){0, 0};
    if (expr->kind == EXPR_STATE || expr->kind == EXPR_INPUT)
        return (struct occurrences){1U << (expr->index + (expr->kind == EXPR_INPUT ? MAX_STATES : 0)), 0};
    struct occurrences left = expr_scan(expr->left);
    struct occurrences right = expr_scan(expr->right);
    bool is_affine =
        expr->kind == EXPR_ADD || expr->kind == EXPR_SUBTRACT || expr->kind == EXPR_NEGATE ||
        (expr->kind == EXPR_MULTIPLY && (!left.all || !right.all)) || (expr->kind == EXPR_DIVIDE && !right.all) ||
        (expr->kind == EXPR_POWER && expr->right && expr->right->kind == EXPR_NUMBER && expr->right->number == 1);
    uint32_t all = left.all | right.all;
    return (struct occurrences){all, is_affine ? left.curved | right.curved : all};
}

uint32_t expr_variables(const struct expr *expr)
{
    return expr_scan(expr).all;
}

uint32_t expr_curved_variables(const struct expr *expr)
{
    return expr_scan(expr).curved;
}
