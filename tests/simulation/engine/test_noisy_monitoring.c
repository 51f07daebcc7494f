/* The monitor's promises under random disturbance, noise, loss and delay, with the true state known. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "lib/monitor/monitor.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_scenario.h"
#include "tools/sim/formula_truth.h"

static const double MARGIN = 1e-4;

enum {
    ROUNDS_FOR_A_MIX = 200,
    TRACES_A_ROUND = 8,
};

struct noise_trial {
    struct scenario scenario;
    struct model_spec model; /* the scenario's, with noise and disturbance */
    struct task_spec spec;
    struct task *task;
    struct workspace *workspace;
    struct scenario_trace truth;
    double loss, omission, delay; /* chances */
    int ended[VERDICT_COUNT], recovered, slept;
};

static void model_add_uncertainty(struct noise_trial *trial)
{
    struct random *random = &trial->scenario.random;
    trial->model = *trial->scenario.task->model;
    trial->spec = *trial->scenario.task;
    trial->spec.model = trial->scenario.model.spec = &trial->model;
    for (int i = 0; i < trial->model.state_count; i++) {
        double range = trial->model.states[i].high - trial->model.states[i].low;
        trial->model.noise[i] = random_chance(random, 0.7) ? random_real(random, 0, 0.02) * range : 0;
        trial->model.disturbance[i] = random_chance(random, 0.5) ? random_real(random, 0, 0.01) * range : 0;
    }
    trial->loss = random_chance(random, 0.5) ? 0.25 : 0;
    trial->omission = random_chance(random, 0.3) ? 0.4 : 0;
    trial->delay = random_chance(random, 0.4) ? 0.5 : 0;
}

/* Bounds are met exactly half the time, since that is where a rounding fault would show. */
static double within(struct random *random, double bound)
{
    return bound * fmax(-1, fmin(1, random_real(random, -2, 2)));
}

/* The model is affine, so the disturbances' effect can be added to an undisturbed trace. */
static void truth_draw(struct noise_trial *trial)
{
    struct scenario_trace *truth = &trial->truth;
    scenario_draw_trace(&trial->scenario, truth);
    struct state_vector drift = {0};
    for (int tick = 1; tick < truth->length; tick++) {
        struct state_vector before = drift;
        for (int i = 0; i < trial->model.state_count; i++) {
            drift.values[i] = within(&trial->scenario.random, trial->model.disturbance[i]);
            for (int j = 0; j < trial->model.state_count; j++)
                drift.values[i] += trial->scenario.model.a[i][j] * before.values[j];
            truth->states[tick].values[i] += drift.values[i];
        }
        if (!state_in_bounds(&trial->model, &truth->states[tick]))
            truth->length = tick;
    }
}

static struct observation observation_draw(struct noise_trial *trial, int tick)
{
    struct random *random = &trial->scenario.random;
    struct observation observation;
    observation_clear(&observation);
    if (tick > 0 && random_chance(random, trial->loss))
        return observation;
    int next = tick + 1 < trial->truth.length ? tick + 1 : tick;
    double late = random_chance(random, trial->delay) ? random_real(random, 0, 0.3) : 0;
    for (int i = 0; i < trial->model.state_count; i++) {
        double value = (1 - late) * trial->truth.states[tick].values[i] + late * trial->truth.states[next].values[i];
        if (!random_chance(random, trial->omission))
            observation_add(&observation, trial->task, i, value + within(random, trial->model.noise[i]), late);
    }
    return observation;
}

static void expect(const struct noise_trial *trial, bool holds, const char *failure, const struct decision *decision)
{
    if (holds)
        return;
    scenario_print(&trial->scenario, &trial->truth, stderr);
    fail_msg("%s (%s at tick %d)", failure, verdict_name(decision->verdict), (int)decision->tick);
}

static void decision_check(const struct noise_trial *trial, const struct decision *decision)
{
    const struct affine_model *model = &trial->scenario.model;
    const struct state_vector *truth = trial->truth.states;
    int length = (int)decision->tick + 1;
    expect(trial, !decision->off_model, "an on-model sample is called off-model", decision);
    if (decision->verdict == VERDICT_VIOLATED)
        expect(trial, oracle_can_satisfy(&trial->spec, model, truth, length, MARGIN) != ORACLE_YES, "a false alarm",
               decision);
    if (decision->verdict == VERDICT_SATISFIED)
        expect(trial,
               truth_of_task(&trial->spec, truth, length) == TRUTH_TRUE ||
                   oracle_can_satisfy(&trial->spec, model, truth, length, -MARGIN) == ORACLE_YES,
               "falsely satisfied", decision);
    if (decision->verdict == VERDICT_SATISFIED)
        expect(trial, truth_of_task(&trial->spec, truth, length) != TRUTH_OPEN, "satisfied too soon", decision);
    if (decision->verdict != VERDICT_FEASIBLE)
        return;
    /* The verdict stands until the next poll. */
    length = decision->next_tick < trial->truth.length ? (int)decision->next_tick : trial->truth.length;
    expect(trial, oracle_can_satisfy(&trial->spec, model, truth, length, -MARGIN) != ORACLE_NO,
           "asleep through a breach", decision);
}

static void trace_run(struct noise_trial *trial)
{
    struct monitor *monitor = monitor_new(trial->task);
    struct decision decision = {0};
    while (decision.next_tick >= 0 && decision.next_tick < trial->truth.length) {
        bool was_uncertain = decision.verdict == VERDICT_UNCERTAIN;
        struct observation observation = observation_draw(trial, (int)decision.next_tick);
        decision = monitor_step(monitor, trial->workspace, decision.next_tick, &observation);
        decision_check(trial, &decision);
        trial->recovered += was_uncertain && decision.verdict == VERDICT_FEASIBLE;
        trial->slept += decision.next_tick > decision.tick + 1;
    }
    trial->ended[decision.verdict]++;
    monitor_free(monitor);
}

static void no_verdict_is_false(void **state)
{
    const struct test_variant *variant = *state;
    struct noise_trial trial = {.workspace = workspace_new()};
    int rounds = scenario_rounds(variant->rounds);
    print_message("STMON_SEED=%llu STMON_ROUNDS=%d\n", (unsigned long long)scenario_first_seed(), rounds);
    for (int round = 0; round < rounds; round++) {
        struct error error;
        scenario_open(&trial.scenario, scenario_first_seed() + round, variant->size);
        model_add_uncertainty(&trial);
        trial.task = task_compile(&trial.spec, &(struct compile_options){.most_parts = variant->most_parts}, &error);
        if (!trial.task)
            fail_msg("seed %llu: %s", (unsigned long long)trial.scenario.seed, error.message);
        for (int i = 0; i < TRACES_A_ROUND; i++) {
            truth_draw(&trial);
            trace_run(&trial);
        }
        task_free(trial.task);
        scenario_close(&trial.scenario);
    }
    workspace_free(trial.workspace);
    print_message("%d satisfied, %d violated, %d inconclusive, %d recoveries, %d sleeps\n",
                  trial.ended[VERDICT_SATISFIED], trial.ended[VERDICT_VIOLATED], trial.ended[VERDICT_INCONCLUSIVE],
                  trial.recovered, trial.slept);
    if (rounds < ROUNDS_FOR_A_MIX)
        return;
    assert_true(trial.ended[VERDICT_SATISFIED] >= rounds && trial.ended[VERDICT_VIOLATED] >= rounds);
    assert_true(trial.ended[VERDICT_INCONCLUSIVE] >= rounds / 10 && trial.recovered >= rounds / 20);
    assert_true(trial.slept >= rounds);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_WITH(no_verdict_is_false, "small", SCENARIO_SMALL, 0, 200),
        TEST_WITH(no_verdict_is_false, "small, one part", SCENARIO_SMALL, 1, 100),
        TEST_WITH(no_verdict_is_false, "large, two parts", SCENARIO_LARGE, 2, 20),
        TEST_WITH(no_verdict_is_false, "nested", SCENARIO_NESTED, 0, 150),
        TEST_WITH(no_verdict_is_false, "dense", SCENARIO_DENSE, 2, 5),
    };
    cmocka_set_test_filter(getenv("STMON_TESTS"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
