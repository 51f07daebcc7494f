#include "tests/engine/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct config *rig_config(const char *model, const char *task_keys, const char *formula)
{
    char text[16384];
    int length = snprintf(text, sizeof text, "models: {m: {%s}}\ntasks: {t: {model: m, %s formula: \"%s\"}}\n", model,
                          task_keys, formula);
    assert_in_range(length, 0, sizeof text - 1);
    struct error error;
    struct config *config = config_parse(text, (size_t)length, "rig.yaml", &error);
    if (!config) {
        fail_msg("%s", error.message);
        abort();
    }
    return config;
}

struct rig rig_open_with(const char *model, const char *task_keys, const char *formula)
{
    struct error error;
    struct rig rig = {.config = rig_config(model, task_keys, formula), .workspace = workspace_new()};
    rig.task = task_compile(&rig.config->tasks[0], NULL, &error);
    if (!rig.task)
        fail_msg("%s", error.message);
    rig_restart(&rig);
    return rig;
}

struct rig rig_open(const char *model, const char *formula)
{
    return rig_open_with(model, "", formula);
}

void rig_restart(struct rig *rig)
{
    monitor_free(rig->monitor);
    rig->monitor = monitor_new(rig->task);
    assert_non_null(rig->monitor);
}

void rig_close(struct rig *rig)
{
    monitor_free(rig->monitor);
    workspace_free(rig->workspace);
    task_free(rig->task);
    config_free(rig->config);
}

void rig_refused(const char *model, const char *formula, const char *message)
{
    struct error error;
    struct config *config = rig_config(model, "", formula);
    assert_null(task_compile(&config->tasks[0], NULL, &error));
    if (!strstr(error.message, message) || !strstr(error.message, "rig.yaml:"))
        fail_msg("\"%s\" lacks \"%s\" or its place", error.message, message);
    config_free(config);
}

struct decision rig_step(struct rig *rig, int64_t tick, const double *values)
{
    struct observation observation;
    observation_clear(&observation);
    for (int i = 0; values && i < rig->config->models[0].state_count; i++)
        observation_add(&observation, rig->task, i, values[i], 0);
    return monitor_step(rig->monitor, rig->workspace, tick, &observation);
}

static void row_check(const struct rig *rig, const struct plan_row *row, const double *next)
{
    const struct model_spec *model = &rig->config->models[0];
    double simulated[MAX_STATES];
    task_advance(rig->task, row->state, row->input, simulated);
    for (int j = 0; j < model->input_count; j++)
        assert_true(row->input[j] >= model->inputs[j].low - 1e-9 && row->input[j] <= model->inputs[j].high + 1e-9);
    for (int i = 0; i < model->state_count; i++) {
        double range = model->states[i].high - model->states[i].low;
        double miss = simulated[i] + row->disturbance[i] - next[i];
        assert_true(fabs(row->disturbance[i]) <= model->disturbance[i]);
        assert_true(fabs(model->wraps[i] ? remainder(miss, range) : miss) <= 1e-6 * range);
    }
}

void rig_check_plan(struct rig *rig)
{
    struct plan *plan = monitor_plan(rig->monitor, rig->workspace);
    assert_non_null(plan);
    struct rig copy = *rig;
    copy.monitor = monitor_clone(rig->monitor);
    struct decision decision = {0};
    for (int k = 1; k < plan->length; k++) {
        row_check(rig, &plan->rows[k - 1], plan->rows[k].state);
        decision = rig_step(&copy, plan->first_tick + k, plan->rows[k].state);
        assert_false(decision.off_model);
    }
    assert_int_equal(decision.verdict, VERDICT_SATISFIED);
    monitor_free(copy.monitor);
    free(plan);
}
