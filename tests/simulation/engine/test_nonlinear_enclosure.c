/* Nonlinear models: what they really do lies inside the enclosure, and what the tables promise they can really do. */
#include <stdlib.h>

#include "lib/monitor/task_internal.h"
#include "lib/tables/sources.h"
#include "tests/oracle/random_config.h"
#include "tests/oracle/set_sampling.h"
#include "tests/support/monitor_fixture.h"
#include "tools/sim/formula_truth.h"

struct example {
    const char *model, *formula;
    int angle; /* the state that wraps, or -1 */
};

#define UNICYCLE(limit)                                                                                                \
    "step: 1s, state: {x: [0, 30], y: [0, 20], h: [-" limit ", " limit "]}, input: {v: [0, 1], w: [-0.5, 0.5]}, "      \
    "next: {x: x + v*cos(h), y: y + v*sin(h), h: h + w}"
#define PI "3.141592653589793"

static const struct example examples[] = {
    {"step: 1min, state: {t: [0, 45]}, input: {u: [0, 1]}, next: {t: t - 0.06*t + 0.08*(55 - t)*u}",
     "F[0,8] (t in [20,25]) and G[11,15] (t in [20,25])", -1},
    {UNICYCLE("4"), "F[3,5] (x in [20,26] and y in [5,15]) and G[0,5] not (x in [17,19] and y in [9,11])", -1},
    {UNICYCLE(PI), "F[3,4] (x <= 10 and h in [-3,-2])", 2},
    {"step: 30s, time_unit: 1min, constants: {mu: 3.986e14 * 60^2, r: 42164e3, n: sqrt(mu / r^3)}, "
     "state: {x: [-100, 0], y: [-70, 70], vx: [0, 10], vy: [0, 10]}, input: {ux: [-3, 3], uy: [-3, 3]}, "
     "derivative: {x: vx, y: vy, vx: n^2*x + 2*n*vy + mu/r^2 - mu*(r + x)/sqrt((r + x)^2 + y^2)^3 + 7.2*ux, "
     "vy: n^2*y - 2*n*vx - mu*y/sqrt((r + x)^2 + y^2)^3 + 7.2*uy}",
     "F[5,8] (x in [-6,0] and y in [-2,2] and vx <= 3 and vy <= 3)", -1},
    {"step: 500ms, state: {x: [0, 50], y: [0, 50], h: [-" PI ", " PI "], v: [0, 4]}, "
     "input: {a: [-2, 2], s: [-0.5, 0.5]}, derivative: {x: v*cos(h), y: v*sin(h), h: v*tan(s)/2.5, v: a}",
     "F[2,3] (x in [20,30] and v <= 2)", 2},
    {"step: 200ms, state: {h: [-" PI ", " PI "], w: [-6, 6]}, input: {u: [-3, 3]}, disturbance: {w: 0.02}, "
     "derivative: {h: w, w: -9.81*sin(h) - 0.1*w*abs(w) + u}",
     "F[4,6] (h in [2,3]) and G[0,6] (w in [-5,5])", 0},
};

enum {
    EXAMPLE_COUNT = sizeof examples / sizeof *examples,
    SUCCESSORS_A_BOX = 8,
    TICKS_AHEAD = 3,
};

struct enclosure_trial {
    struct monitor_fixture fixture;
    const char *text;
    struct model_spec model;
    struct task_spec spec;
    uint64_t seed;
    struct random random;
    int checked;
};

static void trial_open(struct enclosure_trial *trial, const struct example *example, uint64_t seed)
{
    *trial = (struct enclosure_trial){.text = example->model, .seed = seed, .random = {seed}};
    trial->fixture = (struct monitor_fixture){.config = fixture_config(example->model, "", example->formula),
                                              .workspace = workspace_new()};
    trial->model = trial->fixture.config->models[0];
    trial->spec = trial->fixture.config->tasks[0];
    trial->spec.model = &trial->model;
    if (example->angle >= 0)
        trial->model.wraps[example->angle] = true;
    struct error error;
    trial->fixture.task = task_compile(&trial->spec, &(struct compile_options){.most_parts = 12}, &error);
    if (!trial->fixture.task)
        fail_msg("STMON_SEED=%llu: %s\n%s", (unsigned long long)seed, error.message, example->model);
}

static void expect(const struct enclosure_trial *trial, bool holds, const char *failure)
{
    if (!holds)
        fail_msg("STMON_SEED=%llu: %s\n%s", (unsigned long long)trial->seed, failure, trial->text);
}

/* Draws a number that is at one of the two ends half the time. */
static double between(struct random *random, double low, double high)
{
    return low + (high - low) * clamp(random_real(random, -0.5, 1.5), 0, 1);
}

static struct state_vector state_advance(const struct model_spec *model, struct state_vector state, const double *input,
                                         const double *disturbance)
{
    state = oracle_simulate_tick(model, state, input);
    for (int i = 0; i < model->state_count; i++) {
        state.values[i] += disturbance[i];
        if (model->wraps[i])
            state.values[i] = remainder(state.values[i], model->states[i].high - model->states[i].low);
    }
    return state;
}

static struct state_vector successor_draw(struct enclosure_trial *trial, struct state_vector state)
{
    const struct model_spec *model = &trial->model;
    double input[MAX_INPUTS] = {0}, disturbance[MAX_STATES] = {0};
    for (int j = 0; j < model->input_count; j++)
        input[j] = between(&trial->random, model->inputs[j].low, model->inputs[j].high);
    for (int i = 0; i < model->state_count; i++)
        disturbance[i] = between(&trial->random, -model->disturbance[i], model->disturbance[i]);
    return state_advance(model, state, input, disturbance);
}

static struct set set_forward(struct scratch *scratch, const struct model *model, struct set set)
{
    struct set next = {0};
    bool exact = true;
    for (int i = 0; i < set.count; i++)
        model_forward(scratch, model, set.parts[i], &next, &exact);
    return next;
}

/* Checks the prediction from a point, a small box or a large one. It is a rough one by those cells, unless NULL. */
static void box_check(struct enclosure_trial *trial, struct scratch *scratch, const struct cells *rough)
{
    static const double sizes[] = {0, 0.02, 0.6};
    const struct model *model = &trial->fixture.task->model;
    double low[MAX_DIM] = {0}, high[MAX_DIM] = {0}, size = sizes[random_int(&trial->random, 0, 2)];
    for (int a = 0; a < model->frame.dim; a++) {
        low[a] = clamp(random_real(&trial->random, -1.1, 1.1), -1, 1);
        high[a] = lesser(1, low[a] + random_real(&trial->random, 0, size));
    }
    struct set sets[TICKS_AHEAD + 1] = {0};
    set_add(scratch, &sets[0], shape_box(scratch, model->frame.dim, model->frame.planar, low, high));
    for (int k = 1; k <= TICKS_AHEAD; k++)
        sets[k] = rough ? model_forward_roughly(scratch, model, rough, sets[k - 1])
                        : set_forward(scratch, model, sets[k - 1]);
    for (int n = 0; n < SUCCESSORS_A_BOX; n++) {
        double point[MAX_DIM];
        struct state_vector state = {{0}};
        for (int a = 0; a < model->frame.dim; a++)
            point[a] = between(&trial->random, low[a], high[a]);
        frame_to_state(&model->frame, point, state.values);
        for (int k = 1; k <= TICKS_AHEAD; k++) {
            state = successor_draw(trial, state);
            if (!state_in_bounds(&trial->model, &state))
                break;
            frame_to_point(&model->frame, state.values, point);
            expect(trial, set_holds(set_keep(scratch, scratch, sets[k]), point, TOLERANCE / 10),
                   "a true successor is outside the enclosure");
            trial->checked++;
        }
    }
}

static void boxes_check(struct enclosure_trial *trial, int count)
{
    if (setjmp(trial->fixture.workspace->escape))
        fail_msg("out of memory");
    const struct model *model = &trial->fixture.task->model;
    for (int i = 0; i < count; i++)
        box_check(trial, workspace_open(trial->fixture.workspace, UINT64_MAX), NULL);
    if (model->kind != MODEL_CURVED)
        return;
    struct scratch *scratch = workspace_open(trial->fixture.workspace, UINT64_MAX);
    struct cells rough = cells_made_rough(scratch, &model->cells);
    double slanted[1][MAX_DIM] = {{0.6, model->frame.dim > 1 ? -0.8 : 0}};
    struct cells walled =
        cells_with_directions(scratch, &model->cells, (const double(*)[MAX_DIM])slanted, model->frame.dim > 1);
    for (int i = 0; i < count; i++)
        box_check(trial, scratch, i % 2 ? &rough : &walled);
}

/* Flies the plan's inputs on the model itself, from a state close to the edge of the first table. */
static void first_reply_check(struct enclosure_trial *trial)
{
    const struct task *task = trial->fixture.task;
    struct set starts = tables_find(&task->tables, task->progress.task.start)->set;
    expect(trial, starts.count > 0, "the first table is empty");
    struct state_vector states[SCENARIO_MAX_TICKS] = {
        set_draw_state(&task->model.frame, starts, 0.999, &trial->random)};
    fixture_restart(&trial->fixture);
    expect(trial, fixture_step(&trial->fixture, 0, states[0].values).verdict == VERDICT_FEASIBLE,
           "a start is not feasible");
    struct plan *plan = monitor_plan(trial->fixture.monitor, trial->fixture.workspace);
    expect(trial, plan != NULL, "a state of the table has no plan");
    for (int k = 1; plan && k < plan->length; k++) {
        const struct plan_row *row = &plan->rows[k - 1];
        for (int j = 0; j < trial->model.input_count; j++)
            expect(trial,
                   row->input[j] >= trial->model.inputs[j].low - 1e-9 &&
                       row->input[j] <= trial->model.inputs[j].high + 1e-9,
                   "an input is out of bounds");
        states[k] = state_advance(&trial->model, states[k - 1], row->input, row->disturbance);
    }
    expect(trial, plan && truth_of_task(&trial->spec, states, plan->length) == TRUTH_TRUE, "the plan fails the task");
    free(plan);
}

static void examples_keep_to_their_enclosures_and_tables(void **unused)
{
    (void)unused;
    int rounds = scenario_rounds(40);
    for (int e = 0; e < EXAMPLE_COUNT; e++) {
        struct enclosure_trial trial;
        trial_open(&trial, &examples[e], scenario_first_seed());
        boxes_check(&trial, 4 * rounds);
        assert_true(trial.checked >= rounds);
        for (int round = 0; round < rounds; round++)
            first_reply_check(&trial);
        fixture_close(&trial.fixture);
    }
}

/* A set of many rows is shared between two threads. */
static void sources_do_not_depend_on_threads(void **unused)
{
    (void)unused;
    struct enclosure_trial trial;
    trial_open(&trial, &examples[2], 0);
    const struct model *model = &trial.fixture.task->model;
    if (setjmp(trial.fixture.workspace->escape))
        fail_msg("out of memory");
    struct scratch *scratch = workspace_open(trial.fixture.workspace, UINT64_MAX);
    struct set targets = {0}, expected = {0};
    for (int n = 0; n < 61; n++) {
        double low[MAX_DIM] = {n * 0.02 - 0.9, -0.2, -0.1}, high[MAX_DIM] = {n * 0.02 - 0.6, 0.2, 0.1};
        model_forward(scratch, model, shape_box(scratch, 3, false, low, high), &targets, &(bool){true});
    }
    int rows = 0;
    scratch->work = 0;
    for (int i = 0; i < targets.count; i++) {
        model_backward(scratch, model, targets.parts[i], 20, &expected, &(bool){true});
        rows += targets.parts[i]->count;
    }
    assert_true(rows >= LEAST_SHARED_ROWS);
    uint64_t work = scratch->work;
    bool exact = true;
    struct set found = sources_find(scratch, model, targets, 20, &exact);
    assert_false(exact);
    assert_int_equal(scratch->work, 2 * work);
    assert_int_equal(found.count, expected.count);
    for (int i = 0; i < found.count; i++)
        assert_memory_equal(found.parts[i]->data, expected.parts[i]->data,
                            shape_size(found.parts[i]) - sizeof(struct shape));

    scratch->max_work = scratch->work + work / 4;
    switch (setjmp(trial.fixture.workspace->escape)) {
    case 0:
        sources_find(scratch, model, targets, 20, &exact);
        fail_msg("the budget of work was ignored");
        break;
    case SCRATCH_NO_WORK:
        break;
    default:
        fail_msg("out of memory");
    }
    fixture_close(&trial.fixture);
}

static void random_models_keep_to_their_enclosures(void **unused)
{
    (void)unused;
    int rounds = scenario_rounds(40), checked = 0;
    for (int round = 0; round < rounds; round++) {
        uint64_t seed = scenario_first_seed() + round;
        struct random random = {seed};
        struct config_text text = {0};
        bool continuous = random_chance(&random, 0.2);
        config_text_add(&text,
                        "step: 100ms, state: {x: [-2, 2], y: [-0.5, 1.5]}, input: {u: [-1, 1]}, %s: {x: '%s + 0.1*",
                        continuous ? "derivative" : "next", continuous ? "y" : "x");
        draw_expression(&random, "xyu", continuous ? 1 : 3, &text);
        config_text_add(&text, "', y: '0.5*y + 0.1*u + 0.2*");
        draw_expression(&random, "xy", continuous ? 1 : 2, &text);
        config_text_add(&text, "'}");
        struct enclosure_trial trial;
        trial_open(&trial, &(struct example){text.text, "G[0,1] true", -1}, seed);
        boxes_check(&trial, 10);
        checked += trial.checked;
        fixture_close(&trial.fixture);
    }
    assert_true(checked >= 20 * rounds);
}

/* Checks the expression's value at one point of the box against both the form's range and its affine part. */
static bool form_holds(const struct taylor_form *form, const struct expr *expr, const struct interval *box,
                       struct random *random)
{
    double state[2], estimate = form->centre;
    for (int i = 0; i < 2; i++) {
        double z = between(random, -1, 1);
        state[i] = clamp((box[i].low + box[i].high + z * (box[i].high - box[i].low)) / 2, box[i].low, box[i].high);
        estimate += form->slope[i] * z;
    }
    double value = expr_evaluate(expr, state, NULL), rounding = 1e-11 * (1 + fabs(value));
    struct interval range = interval_evaluate(expr, box, NULL);
    return fabs(value - estimate) <= form->error + rounding &&
           value >= greater(range.low, form->range.low) - rounding &&
           value <= lesser(range.high, form->range.high) + rounding;
}

static void random_expressions_keep_to_their_forms(void **unused)
{
    (void)unused;
    for (int round = 0; round < scenario_rounds(2000); round++) {
        uint64_t seed = scenario_first_seed() + round;
        struct random random = {seed};
        struct config_text text = {0};
        config_text_add(&text, "step: 1s, state: {x: [-9, 9], y: [-9, 9]}, input: {u: [0, 1]}, next: {y: u, x: '0 + ");
        draw_expression(&random, "xy", 4, &text);
        config_text_add(&text, "'}");
        struct config *config = fixture_config(text.text, "", "G[0,1] true");
        const struct expr *expr = config->models[0].dynamics[0];
        for (int n = 0; n < 20; n++) {
            struct interval box[MAX_VARIABLES] = {0};
            for (int i = 0; i < 2; i++) {
                box[i].low = random_real(&random, -3, 2);
                box[i].high = box[i].low + pow(10, random_real(&random, -3, 0.7));
            }
            struct taylor_form form = form_evaluate(expr, box);
            for (int k = 0; k < 20; k++)
                if (!isfinite(form.error) || !form_holds(&form, expr, box, &random))
                    fail_msg("STMON_SEED=%llu, error %g: %s", (unsigned long long)seed, form.error, text.text);
        }
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_expressions_keep_to_their_forms),
        cmocka_unit_test(random_models_keep_to_their_enclosures),
        cmocka_unit_test(examples_keep_to_their_enclosures_and_tables),
        cmocka_unit_test(sources_do_not_depend_on_threads),
    };
    cmocka_set_test_filter(getenv("STMON_TESTS"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
