/* A model is drawn on the box [-1, 1]^n, and then written out with each variable shifted and scaled. */
#include "tests/oracle/random_config.h"

#include <string.h>

enum {
    MOST_STATES = 6,
    MOST_INPUTS = 3
};

static const char state_names[] = "xyzpqr";

struct sketch {
    int states, inputs;
    bool continuous;
    double a[MOST_STATES][MOST_STATES], b[MOST_STATES][MOST_INPUTS], drift[MOST_STATES];
    double centre[MOST_STATES], radius[MOST_STATES];
};

static double signed_size(struct random *random, double least, double most)
{
    double size = random_real(random, least, most);
    return random_chance(random, 0.5) ? size : -size;
}

/* Integrators, as most vehicles are: each variable is driven by an input or by the next variable. */
static void sketch_chain(struct sketch *sketch, struct random *random)
{
    int first_driven = sketch->states > sketch->inputs ? sketch->states - sketch->inputs : 0;
    for (int i = 0; i < first_driven; i++)
        sketch->a[i][i + 1] = random_real(random, 0.1, 0.3);
    for (int j = 0; j < sketch->inputs; j++)
        sketch->b[(first_driven + j) % sketch->states][j] = random_real(random, 0.1, 0.35);
}

static void sketch_coupled(struct sketch *sketch, struct random *random)
{
    for (int i = 0; i < sketch->states; i++) {
        for (int j = 0; j < sketch->states; j++)
            if (random_chance(random, 0.6))
                sketch->a[i][j] = i == j ? random_real(random, -0.3, 0.1) : signed_size(random, 0.05, 0.3);
        for (int j = 0; j < sketch->inputs; j++)
            if (random_chance(random, 0.4) || i == j % sketch->states)
                sketch->b[i][j] = signed_size(random, 0.05, 0.3);
    }
}

/* A position and a speed on each axis, with ties of up to `tie` between the axes. */
static void sketch_axes(struct sketch *sketch, struct random *random, double tie)
{
    for (int i = 0; i < sketch->states; i++) {
        for (int j = 0; j < sketch->states; j++)
            if (i / 2 != j / 2 && random_chance(random, 0.3))
                sketch->a[i][j] = signed_size(random, 0, tie);
        if (i % 2 == 0 && i + 1 < sketch->states)
            sketch->a[i][i + 1] = random_real(random, 0.1, 0.3);
        else
            sketch->b[i][i / 2] = random_real(random, 0.1, 0.35);
    }
}

static void sketch_small(struct sketch *sketch, struct random *random)
{
    static const int state_counts[] = {1, 2, 2, 2, 3};
    *sketch = (struct sketch){.states = state_counts[random_int(random, 0, 4)]};
    sketch->inputs = random_int(random, 1, 2);
    sketch->continuous = random_chance(random, 0.3);
    (random_chance(random, 0.5) ? sketch_chain : sketch_coupled)(sketch, random);
}

static void sketch_large(struct sketch *sketch, struct random *random, bool dense)
{
    *sketch = (struct sketch){.states = random_int(random, 4, MOST_STATES)};
    sketch->inputs = (sketch->states + 1) / 2;
    sketch->continuous = random_chance(random, 0.3);
    if (dense)
        sketch_coupled(sketch, random);
    else
        sketch_axes(sketch, random, random_chance(random, 0.5) ? 0.004 : 0);
}

/* From rates to a `next` map, which one time in three is singular if it may be. */
static void sketch_discretise(struct sketch *sketch, struct random *random, bool may_be_singular)
{
    for (int i = 0; i < sketch->states; i++)
        sketch->a[i][i] += 1;
    if (!may_be_singular || !random_chance(random, 1.0 / 3))
        return;
    int last = sketch->states - 1;
    if (last > 0 && random_chance(random, 0.4)) {
        for (int i = 0; i <= last; i++)
            sketch->a[i][last] = 0; /* nothing remembers it */
        sketch->a[last][0] = signed_size(random, 0.3, 0.8);
    } else {
        memset(sketch->a[last], 0, sizeof sketch->a[last]); /* the input sets it outright */
        sketch->b[last][0] = random_real(random, 0.4, 1.1);
    }
}

static void sketch_draw(struct sketch *sketch, struct random *random, enum scenario_size size)
{
    static const double radii[] = {0.5, 1, 5, 20};
    if (size == SCENARIO_SMALL)
        sketch_small(sketch, random);
    else
        sketch_large(sketch, random, size == SCENARIO_DENSE);
    if (!sketch->continuous)
        sketch_discretise(sketch, random, size != SCENARIO_LARGE);
    for (int i = 0; i < sketch->states; i++) {
        sketch->radius[i] = radii[random_int(random, 0, 3)];
        sketch->centre[i] = sketch->radius[i] * random_int(random, -1, 2);
        sketch->drift[i] = random_chance(random, 0.3) ? signed_size(random, 0.01, 0.06) : 0;
    }
}

static void write_dynamics(const struct sketch *sketch, struct config_text *yaml)
{
    config_text_add(yaml, "    %s:\n", sketch->continuous ? "derivative" : "next");
    for (int i = 0; i < sketch->states; i++) {
        double radius = sketch->radius[i];
        config_text_add(yaml, "      %c: %.4g", state_names[i],
                        (sketch->continuous ? 0 : sketch->centre[i]) + radius * sketch->drift[i]);
        for (int j = 0; j < sketch->states; j++)
            if (sketch->a[i][j] != 0)
                config_text_add(yaml, " + %.3g*(%c - %g)", sketch->a[i][j] * radius / sketch->radius[j], state_names[j],
                                sketch->centre[j]);
        for (int j = 0; j < sketch->inputs; j++)
            if (sketch->b[i][j] != 0)
                config_text_add(yaml, " + %.3g*%c", sketch->b[i][j] * radius, 'u' + j);
        config_text_add(yaml, "\n");
    }
}

void draw_model(struct random *random, enum scenario_size size, struct config_text *yaml)
{
    static const char *const input_ranges[] = {"[-1, 1]", "[-1, 1]", "[-0.5, 1]", "[0, 0.8]"};
    struct sketch sketch;
    sketch_draw(&sketch, random, size);
    config_text_add(yaml, "models:\n  m:\n    step: %s\n    state:\n", random_chance(random, 0.5) ? "1s" : "750ms");
    for (int i = 0; i < sketch.states; i++)
        config_text_add(yaml, "      %c: [%g, %g]\n", state_names[i], sketch.centre[i] - sketch.radius[i],
                        sketch.centre[i] + sketch.radius[i]);
    config_text_add(yaml, "    input:\n");
    for (int j = 0; j < sketch.inputs; j++)
        config_text_add(yaml, "      %c: %s\n", 'u' + j, input_ranges[random_int(random, 0, 3)]);
    write_dynamics(&sketch, yaml);
}
