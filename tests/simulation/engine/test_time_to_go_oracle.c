/* Time to go on tasks that are small enough for the oracle: each verdict must be true, and so must each sleep. */
#include "tests/oracle/oracle.h"
#include "tests/simulation/engine/mission_scenario.h"
#include "tools/sim/formula_truth.h"

#define MARGIN 1e-4

enum {
    TRACES = 6,
    MOST_TICKS = 40,
};

/* Keeps each input for a few ticks. Returns the length, which is short of the horizon if the bounds cannot be kept. */
static int trace_draw(struct mission_scenario *scenario, struct state_vector *trace)
{
    const struct model_spec *model = &scenario->fixture.config->models[0];
    int length = 1, horizon = task_horizon(scenario->fixture.task);
    double input[MAX_INPUTS] = {0};
    trace[0] = state_draw(model, &scenario->random);
    for (int tries = 0; length <= horizon && length < MOST_TICKS && tries < 20;) {
        if (length == 1 || tries > 0 || random_chance(&scenario->random, 0.4))
            input_draw(model, &scenario->random, input);
        task_advance(scenario->fixture.task, trace[length - 1].values, input, trace[length].values);
        bool is_within = state_in_bounds(model, &trace[length]);
        tries = is_within ? 0 : tries + 1;
        length += is_within;
    }
    return length;
}

static void trace_check(struct mission_scenario *scenario, const struct affine_model *model, int *counts)
{
    struct monitor_fixture *fixture = &scenario->fixture;
    const struct task_spec *task = &fixture->config->tasks[0];
    struct state_vector trace[MOST_TICKS] = {0};
    int length = trace_draw(scenario, trace);
    fixture_restart(fixture);
    for (int tick = 0; tick >= 0 && tick < length;) {
        struct decision decision = fixture_step(fixture, tick, trace[tick].values);
        counts[decision.verdict]++;
        int last_calm = decision.next_tick < length ? (int)decision.next_tick : length;
        if (decision.verdict == VERDICT_FEASIBLE)
            mission_scenario_expect(scenario, oracle_can_satisfy(task, model, trace, last_calm, -MARGIN) != ORACLE_NO,
                                    "calm, though the task is lost", last_calm - 1);
        if (decision.verdict == VERDICT_VIOLATED)
            mission_scenario_expect(scenario, oracle_can_satisfy(task, model, trace, tick + 1, MARGIN) != ORACLE_YES,
                                    "violated, though the task can be met", tick);
        if (decision.verdict == VERDICT_SATISFIED)
            mission_scenario_expect(scenario, truth_of_task(task, trace, tick + 1) == TRUTH_TRUE,
                                    "satisfied, though the task is not met", tick);
        mission_scenario_expect(scenario, decision.verdict != VERDICT_INCONCLUSIVE && !decision.off_model,
                                "exact samples leave doubt", tick);
        tick = (int)decision.next_tick;
    }
}

static void verdicts_are_true(void **state)
{
    int counts[VERDICT_COUNT] = {0}, rounds = scenario_rounds(25);
    for (int round = 0; round < rounds; round++) {
        struct mission_scenario scenario;
        mission_scenario_open(&scenario, *state, scenario_first_seed() + round, true);
        struct affine_model model;
        assert_true(affine_model_probe(&scenario.fixture.config->models[0], &model));
        for (int t = 0; t < TRACES && scenario.fixture.task; t++)
            trace_check(&scenario, &model, counts);
        fixture_close(&scenario.fixture);
    }
    print_message("%d feasible, %d uncertain, %d violated, %d satisfied\n", counts[VERDICT_FEASIBLE],
                  counts[VERDICT_UNCERTAIN], counts[VERDICT_VIOLATED], counts[VERDICT_SATISFIED]);
    assert_true(rounds < 25 || (counts[VERDICT_FEASIBLE] && counts[VERDICT_VIOLATED] && counts[VERDICT_SATISFIED]));
}

int main(void)
{
    struct vehicle_kind cart = {
        "step: 1s, state: {x: [0, 9], y: [0, 9]}, input: {u: [-2, 2], w: [-1.5, 2]}, next: {x: x + u, y: y + w}", 9,
        .ticks = 4};
    struct vehicle_kind drone = {
        "step: 1s, state: {x: [0, 20], v: [-4, 4]}, input: {u: [-2, 2]}, next: {x: x + 0.9*v + 0.5*u, v: 0.8*v + u}",
        20, 5, "v in [-1, 1]", .side_limit = "v <= 3"};
    struct vehicle_kind rover = {"step: 1s, state: {x: [0, 12], charge: [0, 12]}, input: {u: [-2, 2], use: [0.5, 2]}, "
                                 "next: {x: x + u, charge: charge - use}",
                                 12, 5, "charge >= 3", .side_limit = "charge >= 1"};
    const struct CMUnitTest tests[] = {
        {"with a battery", verdicts_are_true, NULL, NULL, &rover},
        {"in a plane", verdicts_are_true, NULL, NULL, &cart},
        {"with inertia", verdicts_are_true, NULL, NULL, &drone},
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
