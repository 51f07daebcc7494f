#include "lib/motion/rate.h"

#define NEGLIGIBLE_SLOPE 1e-13

double rate_at(const struct model_spec *spec, int state, const double *states, const double *inputs)
{
    double value = expr_evaluate(spec->dynamics[state], states, inputs);
    return spec->continuous ? value * spec->step_in_units : value - states[state];
}

static struct taylor_form rate_form(const struct model_spec *spec, int state, const struct interval *box)
{
    struct taylor_form rate = form_constant(interval_of(0));
    struct taylor_form value = form_evaluate(spec->dynamics[state], box);
    struct taylor_form present = form_variable(state, box[state]);
    form_accumulate(&rate, spec->continuous ? spec->step_in_units : 1, &value);
    if (!spec->continuous)
        form_accumulate(&rate, -1, &present);
    return rate;
}

struct interval rate_range(const struct model_spec *spec, int state, const struct interval *box)
{
    return rate_form(spec, state, box).range;
}

static uint32_t fixed_inputs(const struct model_spec *spec)
{
    uint32_t fixed = 0;
    for (int j = 0; j < spec->input_count; j++)
        fixed |= (uint32_t)(spec->inputs[j].low == spec->inputs[j].high) << (MAX_STATES + j);
    return fixed;
}

uint32_t rate_variables(const struct model_spec *spec, int state)
{
    uint32_t variables = expr_variables(spec->dynamics[state]) & ~fixed_inputs(spec);
    if (spec->continuous)
        return variables;
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(spec, box);
    box[state] = (struct interval){-1, 1};
    bool only_adds = !(expr_curved_variables(spec->dynamics[state]) >> state & 1) &&
                     fabs(rate_form(spec, state, box).slope[state]) < NEGLIGIBLE_SLOPE;
    return only_adds ? variables & ~(1U << state) : variables | 1U << state;
}

static bool expr_is_smooth(const struct expr *expr)
{
    return !expr || (expr->kind != EXPR_MIN && expr->kind != EXPR_MAX && expr->kind != EXPR_ABS &&
                     expr_is_smooth(expr->left) && expr_is_smooth(expr->right));
}

bool rate_is_smooth(const struct model_spec *spec, int state)
{
    return expr_is_smooth(spec->dynamics[state]);
}

bool rate_as_affine(const struct model_spec *spec, int state, struct affine_rate *rate)
{
    if (expr_curved_variables(spec->dynamics[state]))
        return false;
    /* Over the unit box, a form's centre and slopes are the plain coefficients. */
    struct interval box[MAX_VARIABLES];
    uint32_t fixed = fixed_inputs(spec);
    for (int v = 0; v < MAX_VARIABLES; v++)
        box[v] = fixed >> v & 1 ? interval_of(spec->inputs[v - MAX_STATES].low) : (struct interval){-1, 1};
    struct taylor_form form = rate_form(spec, state, box);
    rate->constant = form.centre;
    for (int v = 0; v < MAX_VARIABLES; v++)
        rate->slope[v] = fabs(form.slope[v]) < NEGLIGIBLE_SLOPE ? 0 : form.slope[v];
    return true;
}
