#include "tests/oracle/affine_coefficients.h"

#include <math.h>
#include <stddef.h>

enum {
    SUBSTEPS = 400 /* of the classical fourth-order Runge-Kutta method, in one tick */
};

static struct state_vector dynamics_at(const struct model_spec *spec, struct state_vector state, const double *input)
{
    struct state_vector result = {{0}};
    for (int i = 0; i < spec->state_count; i++)
        result.values[i] = expr_evaluate(spec->dynamics[i], state.values, input);
    return result;
}

static struct state_vector moved(struct state_vector state, struct state_vector slope, double time)
{
    for (int i = 0; i < MAX_STATES; i++)
        state.values[i] += time * slope.values[i];
    return state;
}

struct state_vector oracle_simulate_tick(const struct model_spec *spec, struct state_vector x, const double *input)
{
    if (!spec->continuous)
        return dynamics_at(spec, x, input);
    double h = spec->step_in_units / SUBSTEPS;
    for (int step = 0; step < SUBSTEPS; step++) {
        struct state_vector k1 = dynamics_at(spec, x, input);
        struct state_vector k2 = dynamics_at(spec, moved(x, k1, h / 2), input);
        struct state_vector k3 = dynamics_at(spec, moved(x, k2, h / 2), input);
        struct state_vector k4 = dynamics_at(spec, moved(x, k3, h), input);
        x = moved(moved(moved(moved(x, k1, h / 6), k2, h / 3), k3, h / 3), k4, h / 6);
    }
    return x;
}

static bool nearly_equal(double a, double b)
{
    return fabs(a - b) <= 1e-9 * (1 + fabs(a));
}

static bool model_fits(const struct affine_model *model)
{
    struct random random = {1};
    for (int trial = 0; trial < 4; trial++) {
        double input[MAX_INPUTS] = {0};
        struct state_vector state = state_draw(model->spec, &random);
        input_draw(model->spec, &random, input);
        struct state_vector exact = oracle_simulate_tick(model->spec, state, input),
                            fitted = affine_model_advance(model, &state, input);
        for (int i = 0; i < model->spec->state_count; i++)
            if (!nearly_equal(exact.values[i], fitted.values[i]))
                return false;
    }
    return true;
}

bool affine_model_probe(const struct model_spec *spec, struct affine_model *model)
{
    const struct state_vector origin = {{0}};
    const double rest[MAX_INPUTS] = {0};
    struct state_vector offset = oracle_simulate_tick(spec, origin, rest);
    *model = (struct affine_model){.spec = spec};
    for (int j = 0; j < spec->state_count; j++) {
        struct state_vector unit = origin;
        unit.values[j] = 1;
        struct state_vector image = oracle_simulate_tick(spec, unit, rest);
        for (int i = 0; i < spec->state_count; i++)
            model->a[i][j] = image.values[i] - offset.values[i];
        model->c[j] = offset.values[j];
    }
    for (int j = 0; j < spec->input_count; j++) {
        double unit[MAX_INPUTS] = {0};
        unit[j] = 1;
        struct state_vector image = oracle_simulate_tick(spec, origin, unit);
        for (int i = 0; i < spec->state_count; i++)
            model->b[i][j] = image.values[i] - offset.values[i];
    }
    return model_fits(model);
}

struct state_vector affine_model_advance(const struct affine_model *model, const struct state_vector *state,
                                         const double *input)
{
    struct state_vector next = {{0}};
    for (int i = 0; i < model->spec->state_count; i++) {
        next.values[i] = model->c[i];
        for (int j = 0; j < model->spec->state_count; j++)
            next.values[i] += model->a[i][j] * state->values[j];
        for (int j = 0; j < model->spec->input_count; j++)
            next.values[i] += model->b[i][j] * input[j];
    }
    return next;
}

/* The comparison holds where this is at most 0. */
static double excess_at(const struct formula *at_most, const struct state_vector *state)
{
    return expr_evaluate(at_most->lesser, state->values, NULL) - expr_evaluate(at_most->greater, state->values, NULL);
}

bool half_space_probe(const struct model_spec *spec, const struct formula *at_most, struct half_space *half)
{
    struct random random = {1};
    const struct state_vector origin = {{0}}, sample = state_draw(spec, &random);
    *half = (struct half_space){.offset = -excess_at(at_most, &origin)};
    double fitted = -half->offset;
    for (int i = 0; i < spec->state_count; i++) {
        struct state_vector unit = origin;
        unit.values[i] = 1;
        half->normal[i] = excess_at(at_most, &unit) + half->offset;
        fitted += half->normal[i] * sample.values[i];
    }
    return nearly_equal(excess_at(at_most, &sample), fitted);
}
