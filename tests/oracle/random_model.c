/* Writes random affine models. Each is drawn on the box [-1, 1]^n, and then every state is shifted and scaled. */
#include "tests/oracle/random_config.h"

#include <string.h>

enum {
    MAX_DRAWN_STATES = 6,
    MAX_DRAWN_INPUTS = 3
};

static const char state_names[] = "xyzpqr";

/*
 * The model a x + b u + drift on the unit box. It gives rates of change, until unit_model_discretise() makes it give
 * the next state. State i is written out with the bounds centre[i] +- radius[i].
 */
struct unit_model {
    int states, inputs;
    bool continuous;
    double a[MAX_DRAWN_STATES][MAX_DRAWN_STATES], b[MAX_DRAWN_STATES][MAX_DRAWN_INPUTS], drift[MAX_DRAWN_STATES];
    double centre[MAX_DRAWN_STATES], radius[MAX_DRAWN_STATES];
};

static double signed_size(struct random *random, double least, double most)
{
    double size = random_real(random, least, most);
    return random_chance(random, 0.5) ? size : -size;
}

/* Draws a chain of integrators, as most vehicles are: each state is driven by an input or by the next state. */
static void unit_model_chain(struct unit_model *model, struct random *random)
{
    int first_driven = model->states > model->inputs ? model->states - model->inputs : 0;
    for (int i = 0; i < first_driven; i++)
        model->a[i][i + 1] = random_real(random, 0.1, 0.3);
    for (int j = 0; j < model->inputs; j++)
        model->b[(first_driven + j) % model->states][j] = random_real(random, 0.1, 0.35);
}

static void unit_model_coupled(struct unit_model *model, struct random *random)
{
    for (int i = 0; i < model->states; i++) {
        for (int j = 0; j < model->states; j++)
            if (random_chance(random, 0.6))
                model->a[i][j] = i == j ? random_real(random, -0.3, 0.1) : signed_size(random, 0.05, 0.3);
        for (int j = 0; j < model->inputs; j++)
            if (random_chance(random, 0.4) || i == j % model->states)
                model->b[i][j] = signed_size(random, 0.05, 0.3);
    }
}

/* Draws a position and a speed for each axis, with couplings of up to `tie` between different axes. */
static void unit_model_axes(struct unit_model *model, struct random *random, double tie)
{
    for (int i = 0; i < model->states; i++) {
        for (int j = 0; j < model->states; j++)
            if (i / 2 != j / 2 && random_chance(random, 0.3))
                model->a[i][j] = signed_size(random, 0, tie);
        if (i % 2 == 0 && i + 1 < model->states)
            model->a[i][i + 1] = random_real(random, 0.1, 0.3);
        else
            model->b[i][i / 2] = random_real(random, 0.1, 0.35);
    }
}

static void unit_model_small(struct unit_model *model, struct random *random)
{
    static const int state_counts[] = {1, 2, 2, 2, 3};
    *model = (struct unit_model){.states = state_counts[random_int(random, 0, 4)]};
    model->inputs = random_int(random, 1, 2);
    model->continuous = random_chance(random, 0.3);
    (random_chance(random, 0.5) ? unit_model_chain : unit_model_coupled)(model, random);
}

static void unit_model_large(struct unit_model *model, struct random *random, bool dense)
{
    *model = (struct unit_model){.states = random_int(random, 4, MAX_DRAWN_STATES)};
    model->inputs = (model->states + 1) / 2;
    model->continuous = random_chance(random, 0.3);
    if (dense)
        unit_model_coupled(model, random);
    else
        unit_model_axes(model, random, random_chance(random, 0.5) ? 0.004 : 0);
}

/* Turns rates into a `next` map by one Euler step. If it may be singular, it is made so one time in three. */
static void unit_model_discretise(struct unit_model *model, struct random *random, bool may_be_singular)
{
    for (int i = 0; i < model->states; i++)
        model->a[i][i] += 1;
    if (!may_be_singular || !random_chance(random, 1.0 / 3))
        return;
    int last = model->states - 1;
    if (last > 0 && random_chance(random, 0.4)) {
        for (int i = 0; i <= last; i++)
            model->a[i][last] = 0; /* no next state depends on the last one */
        model->a[last][0] = signed_size(random, 0.3, 0.8);
    } else {
        memset(model->a[last], 0, sizeof model->a[last]); /* the last state depends on inputs alone */
        model->b[last][0] = random_real(random, 0.4, 1.1);
    }
}

static void unit_model_draw(struct unit_model *model, struct random *random, enum scenario_size size)
{
    static const double radii[] = {0.5, 1, 5, 20};
    if (size == SCENARIO_SMALL)
        unit_model_small(model, random);
    else
        unit_model_large(model, random, size == SCENARIO_DENSE);
    if (!model->continuous)
        unit_model_discretise(model, random, size != SCENARIO_LARGE);
    for (int i = 0; i < model->states; i++) {
        model->radius[i] = radii[random_int(random, 0, 3)];
        model->centre[i] = model->radius[i] * random_int(random, -1, 2);
        model->drift[i] = random_chance(random, 0.3) ? signed_size(random, 0.01, 0.06) : 0;
    }
}

static void write_dynamics(const struct unit_model *model, struct config_text *yaml)
{
    config_text_add(yaml, "    %s:\n", model->continuous ? "derivative" : "next");
    for (int i = 0; i < model->states; i++) {
        double radius = model->radius[i];
        config_text_add(yaml, "      %c: %.4g", state_names[i],
                        (model->continuous ? 0 : model->centre[i]) + radius * model->drift[i]);
        for (int j = 0; j < model->states; j++)
            if (model->a[i][j] != 0)
                config_text_add(yaml, " + %.3g*(%c - %g)", model->a[i][j] * radius / model->radius[j], state_names[j],
                                model->centre[j]);
        for (int j = 0; j < model->inputs; j++)
            if (model->b[i][j] != 0)
                config_text_add(yaml, " + %.3g*%c", model->b[i][j] * radius, 'u' + j);
        config_text_add(yaml, "\n");
    }
}

void draw_model(struct random *random, enum scenario_size size, struct config_text *yaml)
{
    static const char *const input_ranges[] = {"[-1, 1]", "[-1, 1]", "[-0.5, 1]", "[0, 0.8]"};
    struct unit_model model;
    unit_model_draw(&model, random, size);
    config_text_add(yaml, "models:\n  m:\n    step: %s\n    state:\n", random_chance(random, 0.5) ? "1s" : "750ms");
    for (int i = 0; i < model.states; i++)
        config_text_add(yaml, "      %c: [%g, %g]\n", state_names[i], model.centre[i] - model.radius[i],
                        model.centre[i] + model.radius[i]);
    config_text_add(yaml, "    input:\n");
    for (int j = 0; j < model.inputs; j++)
        config_text_add(yaml, "      %c: %s\n", 'u' + j, input_ranges[random_int(random, 0, 3)]);
    write_dynamics(&model, yaml);
}
