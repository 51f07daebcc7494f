#include "tests/support/monitor_fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct config *fixture_config(const char *model, const char *task_keys, const char *formula)
{
    char text[16384];
    int length = snprintf(text, sizeof text, "models: {m: {%s}}\ntasks: {t: {model: m, %s formula: \"%s\"}}\n", model,
                          task_keys, formula);
    assert_in_range(length, 0, sizeof text - 1);
    struct error error;
    struct config *config = config_parse(text, (size_t)length, "fixture.yaml", &error);
    if (!config) {
        fail_msg("%s", error.message);
        abort();
    }
    return config;
}

struct monitor_fixture fixture_open_with(const char *model, const char *task_keys, const char *formula)
{
    struct error error;
    struct monitor_fixture fixture = {.config = fixture_config(model, task_keys, formula),
                                      .workspace = workspace_new()};
    fixture.task = task_compile(&fixture.config->tasks[0], NULL, &error);
    if (!fixture.task)
        fail_msg("%s", error.message);
    fixture_restart(&fixture);
    return fixture;
}

struct monitor_fixture fixture_open(const char *model, const char *formula)
{
    return fixture_open_with(model, "", formula);
}

void fixture_restart(struct monitor_fixture *fixture)
{
    monitor_free(fixture->monitor);
    fixture->monitor = monitor_new(fixture->task);
    assert_non_null(fixture->monitor);
}

void fixture_close(struct monitor_fixture *fixture)
{
    monitor_free(fixture->monitor);
    workspace_free(fixture->workspace);
    task_free(fixture->task);
    config_free(fixture->config);
}

void fixture_refused(const char *model, const char *formula, const char *message)
{
    struct error error;
    struct config *config = fixture_config(model, "", formula);
    assert_null(task_compile(&config->tasks[0], NULL, &error));
    if (!strstr(error.message, message) || !strstr(error.message, "fixture.yaml:"))
        fail_msg("\"%s\" lacks \"%s\" or its place", error.message, message);
    config_free(config);
}

struct decision fixture_step(struct monitor_fixture *fixture, int64_t tick, const double *values)
{
    struct observation observation;
    observation_clear(&observation);
    for (int i = 0; values && i < fixture->config->models[0].state_count; i++)
        observation_add(&observation, fixture->task, i, values[i], 0);
    return monitor_step(fixture->monitor, fixture->workspace, tick, &observation);
}

/* Checks that a row's input and disturbance are within their bounds, and that they lead to the state `next`. */
static void row_check(const struct monitor_fixture *fixture, const struct plan_row *row, const double *next)
{
    const struct model_spec *model = &fixture->config->models[0];
    double simulated[MAX_STATES];
    task_advance(fixture->task, row->state, row->input, simulated);
    for (int j = 0; j < model->input_count; j++)
        assert_true(row->input[j] >= model->inputs[j].low - 1e-9 && row->input[j] <= model->inputs[j].high + 1e-9);
    for (int i = 0; i < model->state_count; i++) {
        double range = model->states[i].high - model->states[i].low;
        double miss = simulated[i] + row->disturbance[i] - next[i];
        assert_true(fabs(row->disturbance[i]) <= model->disturbance[i]);
        assert_true(fabs(model->wraps[i] ? remainder(miss, range) : miss) <= 1e-6 * range);
    }
}

void fixture_check_plan(struct monitor_fixture *fixture)
{
    struct plan *plan = monitor_plan(fixture->monitor, fixture->workspace);
    assert_non_null(plan);
    struct monitor_fixture copy = *fixture;
    copy.monitor = monitor_clone(fixture->monitor);
    struct decision decision = {0};
    for (int k = 1; k < plan->length; k++) {
        row_check(fixture, &plan->rows[k - 1], plan->rows[k].state);
        decision = fixture_step(&copy, plan->first_tick + k, plan->rows[k].state);
        assert_false(decision.off_model);
    }
    assert_int_equal(decision.verdict, VERDICT_SATISFIED);
    monitor_free(copy.monitor);
    free(plan);
}
