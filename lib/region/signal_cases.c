/*
 * The value k of a signal stands for the interval from k - 1/2 to k + 1/2. These intervals fill the signal's range, so
 * every point of the geometry behaves as some value does. Their ends are written as negated comparisons, which makes
 * the point where two intervals meet a seam (see region.h) and not a state that has both values.
 */
#include "lib/region/signal_cases.h"

enum {
    MAX_CASES = 70000 /* of one comparison; two signals of any size fit */
};

static const struct formula ALWAYS = {.kind = FORMULA_TRUE, .text = "true"};
static const struct formula NEVER = {.kind = FORMULA_NOT, .left = &ALWAYS, .text = "not true"};

struct case_builder {
    struct scratch *keep;
    const struct model_spec *model;
    const struct formula *comparison;
    bool plain;
    double values[MAX_STATES]; /* of the signals, in the present case */
};

/* New nodes carry the comparison's text and place, for error messages. */
static struct formula *node_new(const struct case_builder *builder, enum formula_kind kind, const struct formula *left,
                                const struct formula *right)
{
    struct formula node = {kind, left, right, .text = builder->comparison->text, .place = builder->comparison->place};
    return scratch_copy(builder->keep, &node, sizeof node);
}

static const struct expr *expr_keep(const struct case_builder *builder, struct expr expr)
{
    return scratch_copy(builder->keep, &expr, sizeof expr);
}

/* Puts in the signals' values, and folds what becomes constant. */
static const struct expr *signals_substitute(const struct case_builder *builder, const struct expr *expr)
{
    if (!expr || !(expr_variables(expr) & builder->model->signals))
        return expr;
    if (!(expr_variables(expr) & ~builder->model->signals))
        return expr_keep(builder, (struct expr){EXPR_NUMBER, .number = expr_evaluate(expr, builder->values, NULL)});
    return expr_keep(builder, (struct expr){expr->kind, .left = signals_substitute(builder, expr->left),
                                            .right = signals_substitute(builder, expr->right)});
}

/* What is left of the comparison, or of its negation, once every signal in it has a value. */
static const struct formula *remainder_of(const struct case_builder *builder)
{
    const struct formula *comparison = builder->comparison;
    if (formula_variables(comparison) & ~builder->model->signals) {
        struct formula *rest = scratch_copy(builder->keep, comparison, sizeof *comparison);
        rest->lesser = signals_substitute(builder, comparison->lesser);
        rest->greater = signals_substitute(builder, comparison->greater);
        return builder->plain ? rest : node_new(builder, FORMULA_NOT, rest, NULL);
    }
    /* The allowance makes 0.1 * 3 equal to 0.3. Where a side has no value, the comparison is false. */
    double lesser_side = expr_evaluate(comparison->lesser, builder->values, NULL);
    double margin = expr_evaluate(comparison->greater, builder->values, NULL) - lesser_side;
    double allowance = 1e-12 * fabs(lesser_side);
    bool holds = isfinite(margin) && (comparison->is_strict ? margin > allowance : margin >= -allowance);
    return holds == builder->plain ? &ALWAYS : &NEVER;
}

/* Adds to `formula` that the signal is above `limit`, or else below it. A limit outside its range adds nothing. */
static const struct formula *limit_add(const struct case_builder *builder, const struct formula *formula, int signal,
                                       double limit, bool is_above)
{
    if (limit < builder->model->states[signal].low || limit > builder->model->states[signal].high)
        return formula;
    const struct expr *variable = expr_keep(builder, (struct expr){EXPR_STATE, .index = signal});
    const struct expr *number = expr_keep(builder, (struct expr){EXPR_NUMBER, .number = limit});
    struct formula *opposite = node_new(builder, FORMULA_AT_MOST, NULL, NULL);
    opposite->lesser = is_above ? variable : number;
    opposite->greater = is_above ? number : variable;
    return node_new(builder, FORMULA_AND, node_new(builder, FORMULA_NOT, opposite, NULL), formula);
}

/* The union of the cases over the signals in the mask. Neighbouring values that need nothing more make one case. */
static const struct formula *cases_join(struct case_builder *builder, uint32_t signals)
{
    if (!signals)
        return remainder_of(builder);
    int signal = __builtin_ctz(signals);
    int low = (int)builder->model->states[signal].low, high = (int)builder->model->states[signal].high;
    const struct formula *cases = &NEVER, *pending = &NEVER;
    for (int value = low, first = low; value <= high + 1; value++) {
        builder->values[signal] = value;
        const struct formula *rest = value <= high ? cases_join(builder, signals & (signals - 1)) : &NEVER;
        if (rest == pending)
            continue;
        if (pending != &NEVER) {
            pending =
                limit_add(builder, limit_add(builder, pending, signal, first - 0.5, true), signal, value - 0.5, false);
            cases = cases == &NEVER ? pending : node_new(builder, FORMULA_OR, cases, pending);
        }
        pending = rest;
        first = value;
    }
    return cases;
}

static const struct formula *comparison_split(struct case_builder *builder, struct error *error)
{
    uint32_t signals = formula_variables(builder->comparison) & builder->model->signals;
    double count = 1;
    for (int i = 0; i < builder->model->state_count; i++)
        count *= signals >> i & 1 ? builder->model->states[i].high - builder->model->states[i].low + 1 : 1;
    if (count > MAX_CASES) {
        error_at(error, builder->comparison->place, "the signals in %.200s have more than %d combinations of values",
                 builder->comparison->text, MAX_CASES);
        scratch_fail(builder->keep, SCRATCH_REFUSED);
    }
    const struct formula *cases = cases_join(builder, signals);
    struct formula *whole =
        builder->plain ? node_new(builder, FORMULA_AND, cases, &ALWAYS) : node_new(builder, FORMULA_NOT, cases, NULL);
    whole->split_from = builder->comparison;
    return whole;
}

const struct formula *formula_split_signals(struct scratch *keep, const struct model_spec *model,
                                            const struct formula *formula, bool plain, struct error *error)
{
    if (!(formula_variables(formula) & model->signals))
        return formula;
    if (formula->kind == FORMULA_AT_MOST)
        return comparison_split(&(struct case_builder){keep, model, formula, plain, {0}}, error);
    struct formula *copy = scratch_copy(keep, formula, sizeof *formula);
    copy->left = formula_split_signals(keep, model, formula->left, plain != formula_negates_left(formula), error);
    copy->right = formula_split_signals(keep, model, formula->right, plain, error);
    return copy;
}
