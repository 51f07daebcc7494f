/* Draws random states and inputs within a model's bounds. */
#pragma once

#include "lib/base/random.h"
#include "lib/spec/spec.h"

struct state_vector {
    double values[MAX_STATES];
};

static inline bool state_in_bounds(const struct model_spec *model, const struct state_vector *state)
{
    for (int i = 0; i < model->state_count; i++)
        if (!(state->values[i] >= model->states[i].low && state->values[i] <= model->states[i].high))
            return false;
    return true;
}

static inline struct state_vector state_draw(const struct model_spec *model, struct random *random)
{
    struct state_vector state = {{0}};
    for (int i = 0; i < model->state_count; i++)
        state.values[i] = random_real(random, model->states[i].low, model->states[i].high);
    model_round_signals(model, state.values);
    return state;
}

/* Four inputs in ten are drawn within 1% of a limit, since only such inputs keep a task feasible when time is short. */
static inline void input_draw(const struct model_spec *model, struct random *random, double *input)
{
    for (int i = 0; i < model->input_count; i++) {
        double share = random_real(random, 0, 1);
        if (random_chance(random, 0.4))
            share = share < 0.5 ? share * 0.02 : 1 - (1 - share) * 0.02;
        input[i] = model->inputs[i].low + share * (model->inputs[i].high - model->inputs[i].low);
    }
}
