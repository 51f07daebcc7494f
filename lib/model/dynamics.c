/*
 * A discrete model is enclosed by evaluating its expressions as Taylor forms. A continuous one needs validated
 * integration, which goes in substeps. Each substep finds a tube, a box that no solution leaves during the substep. It
 * then linearises the derivative over the tube, solves the linear part in closed form, and adds a bound on the effect
 * of the remainder to the error. The forms stay functions of the tick's first state and its input throughout.
 */
#include "lib/model/dynamics.h"

#include <string.h>

#include "lib/model/matrix.h"

enum {
    FIRST_SUBSTEPS = 8,
    MAX_SUBSTEPS = 512,
    PICARD_ROUNDS = 12,
    SIMULATION_SUBSTEPS = 16,
};

void dynamics_bounds(const struct model_spec *spec, struct interval *box)
{
    memset(box, 0, sizeof *box * MAX_VARIABLES);
    for (int i = 0; i < spec->state_count; i++)
        box[i] = (struct interval){spec->states[i].low, spec->states[i].high};
    for (int j = 0; j < spec->input_count; j++)
        box[MAX_STATES + j] = (struct interval){spec->inputs[j].low, spec->inputs[j].high};
}

uint32_t dynamics_curved_variables(const struct model_spec *spec)
{
    uint32_t curved = 0;
    for (int i = 0; i < spec->state_count; i++)
        curved |= expr_curved_variables(spec->dynamics[i]);
    /* A curved state changes during the tick, so every variable in its derivative has a nonlinear effect too. */
    for (int round = 0; spec->continuous && round < spec->state_count; round++)
        for (int i = 0; i < spec->state_count; i++)
            if (curved >> i & 1)
                curved |= expr_variables(spec->dynamics[i]);
    return curved;
}

/*
 * Finds a tube by Picard's test: if start + [0, time] f(tube) lies in the tube, no solution leaves the tube within that
 * time. `tube` comes in as the range of the start, and each failed round tries what it reached plus 20% of the growth.
 */
static bool tube_find(const struct model_spec *spec, const struct taylor_form *states, double time,
                      struct interval *tube)
{
    for (int round = 0; round < PICARD_ROUNDS; round++) {
        struct interval reached[MAX_STATES];
        bool holds = true;
        for (int i = 0; i < spec->state_count; i++) {
            struct interval rate = form_evaluate(spec->dynamics[i], tube).range;
            if (!interval_is_bounded(rate))
                return false;
            reached[i].low = states[i].range.low + lesser(0, rate.low * time);
            reached[i].high = states[i].range.high + greater(0, rate.high * time);
            holds = holds && reached[i].low >= tube[i].low && reached[i].high <= tube[i].high;
        }
        for (int i = 0; i < spec->state_count; i++) {
            double low_room = holds ? 0 : 0.2 * (states[i].range.low - reached[i].low);
            double high_room = holds ? 0 : 0.2 * (reached[i].high - states[i].range.high);
            tube[i] = (struct interval){reached[i].low - low_room, reached[i].high + high_room};
        }
        if (holds)
            return true;
    }
    return false;
}

/* Over the tube, x' = a x + forcing, to within `remainder`. The forcing is the constant term plus the inputs' terms. */
struct linear_rate {
    struct matrix a;
    struct taylor_form forcing[MAX_STATES];
    double remainder[MAX_STATES];
};

static bool rate_linearise(const struct model_spec *spec, const struct interval *tube, struct linear_rate *rate)
{
    for (int i = 0; i < spec->state_count; i++) {
        struct taylor_form form = form_evaluate(spec->dynamics[i], tube);
        if (!isfinite(form.error))
            return false;
        rate->remainder[i] = form.error;
        form.error = 0;
        for (int j = 0; j < spec->state_count; j++) {
            double radius = (tube[j].high - tube[j].low) / 2;
            rate->a.at[i][j] = radius > 0 ? form.slope[j] / radius : 0;
            form.centre -= rate->a.at[i][j] * (tube[j].low + radius);
            form.slope[j] = 0;
        }
        form.range = (struct interval){-INFINITY, INFINITY};
        rate->forcing[i] = form;
    }
    return true;
}

/*
 * Advances the forms by the exact zero-order hold of the linear part. The effect of the remainder is bounded by a
 * comparison system, whose matrix has the diagonal of `a` and the magnitudes of its other entries. Keeping the sign of
 * the diagonal lets damping shrink the error.
 */
static void rate_integrate(const struct linear_rate *rate, int count, double time, struct taylor_form *states)
{
    struct matrix transition;
    struct matrix integral;
    struct matrix spread;
    struct matrix worst = rate->a;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            worst.at[i][j] = i == j ? worst.at[i][j] : fabs(worst.at[i][j]);
    matrix_exponential(&worst, count, time, &transition, &spread);
    matrix_exponential(&rate->a, count, time, &transition, &integral);

    struct taylor_form next[MAX_STATES];
    for (int i = 0; i < count; i++) {
        double error = 0;
        for (int j = 0; j < count; j++)
            error += rate->remainder[j] > 0 ? spread.at[i][j] * rate->remainder[j] : 0;
        next[i] = form_constant((struct interval){-error, error});
        for (int j = 0; j < count; j++) {
            form_accumulate(&next[i], transition.at[i][j], &states[j]);
            form_accumulate(&next[i], integral.at[i][j], &rate->forcing[j]);
        }
    }
    memcpy(states, next, sizeof *next * count);
}

static bool flow_integrate(const struct model_spec *spec, const struct interval *box, int substeps,
                           struct taylor_form *states)
{
    double time = spec->step_in_units / substeps;
    bool affine = dynamics_curved_variables(spec) == 0;
    for (int i = 0; i < spec->state_count; i++)
        states[i] = form_variable(i, box[i]);
    for (int k = 0; k < substeps; k++) {
        struct interval tube[MAX_VARIABLES];
        memcpy(tube, box, sizeof tube);
        for (int i = 0; i < spec->state_count; i++)
            tube[i] = states[i].range;
        struct linear_rate rate = {0};
        if ((!affine && !tube_find(spec, states, time, tube)) || !rate_linearise(spec, tube, &rate))
            return false;
        rate_integrate(&rate, spec->state_count, time, states);
    }
    for (int i = 0; i < spec->state_count; i++) {
        if (!isfinite(states[i].error))
            return false;
        states[i].error = affine ? 0 : states[i].error;
    }
    return true;
}

static bool states_enclose(const struct model_spec *spec, const struct interval *box, struct taylor_form *next)
{
    if (!spec->continuous) {
        bool finite = true;
        for (int i = 0; i < spec->state_count; i++) {
            next[i] = form_evaluate(spec->dynamics[i], box);
            finite = finite && isfinite(next[i].error);
        }
        return finite;
    }
    /* An affine model is solved exactly in one step. For others, shorter substeps make a tube easier to find. */
    if (dynamics_curved_variables(spec) == 0)
        return flow_integrate(spec, box, 1, next);
    for (int substeps = FIRST_SUBSTEPS; substeps <= MAX_SUBSTEPS; substeps *= 4)
        if (flow_integrate(spec, box, substeps, next))
            return true;
    return false;
}

/* A signal goes to the middle of its range, from where dynamics_disturbance() takes it to any value. */
static double signal_middle(const struct model_spec *spec, int state)
{
    return (spec->states[state].low + spec->states[state].high) / 2;
}

double dynamics_disturbance(const struct model_spec *spec, int state)
{
    return model_is_signal(spec, state) ? spec->states[state].high - signal_middle(spec, state)
                                        : spec->disturbance[state];
}

bool dynamics_enclose(const struct model_spec *spec, const struct interval *box, struct taylor_form *next)
{
    bool finite = states_enclose(spec, box, next);
    for (int i = 0; i < spec->state_count; i++)
        if (model_is_signal(spec, i))
            next[i] = form_constant((struct interval){signal_middle(spec, i), signal_middle(spec, i)});
    return finite;
}

void dynamics_bound_speeds(const struct model_spec *spec, const struct interval *box, const struct taylor_form *next,
                           double *speed)
{
    for (int i = 0; i < spec->state_count; i++) {
        struct taylor_form change = next[i];
        struct taylor_form start = form_variable(i, box[i]);
        form_accumulate(&change, -1, &start);
        double most = interval_magnitude(change.range);
        if (spec->continuous)
            most = greater(most, interval_magnitude(form_evaluate(spec->dynamics[i], box).range) * spec->step_in_units);
        speed[i] = greater(speed[i], most + dynamics_disturbance(spec, i));
    }
}

/* The classical fourth-order method. */
static void runge_kutta_step(const struct model_spec *spec, const double *input, double time, double *state)
{
    static const double ahead[] = {0, 0.5, 0.5, 1};
    static const double weight[] = {1, 2, 2, 1};
    double rate[MAX_STATES] = {0};
    double sum[MAX_STATES] = {0};
    for (int stage = 0; stage < 4; stage++) {
        double trial[MAX_STATES];
        for (int i = 0; i < spec->state_count; i++)
            trial[i] = state[i] + ahead[stage] * time * rate[i];
        for (int i = 0; i < spec->state_count; i++) {
            rate[i] = expr_evaluate(spec->dynamics[i], trial, input);
            sum[i] += weight[stage] * rate[i];
        }
    }
    for (int i = 0; i < spec->state_count; i++)
        state[i] += time * sum[i] / 6;
}

void dynamics_simulate(const struct model_spec *spec, const double *state, const double *input, double *next)
{
    double result[MAX_STATES];
    for (int i = 0; i < spec->state_count; i++)
        result[i] = spec->continuous ? state[i] : expr_evaluate(spec->dynamics[i], state, input);
    for (int k = 0; spec->continuous && k < SIMULATION_SUBSTEPS; k++)
        runge_kutta_step(spec, input, spec->step_in_units / SIMULATION_SUBSTEPS, result);
    for (int i = 0; i < spec->state_count; i++)
        next[i] = model_is_signal(spec, i) ? signal_middle(spec, i) : result[i];
}
