/* The simulator's steered flights, judged without the engine that steered them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "tests/oracle/oracle.h"
#include "tests/oracle/random_scenario.h"
#include "tests/support/monitor_fixture.h"
#include "tools/sim/flight_breach.h"
#include "tools/sim/flight_generator.h"
#include "tools/sim/formula_truth.h"

static const double MARGIN = 1e-4;

/* Asks the oracle for an input that leads from one state to the other, by a task that requires exactly that step. */
static bool step_is_possible(const struct scenario *scenario, const struct state_vector *states)
{
    struct expr variables[MAX_STATES], values[MAX_STATES];
    struct formula sides[2 * MAX_STATES], clauses[2 * MAX_STATES];
    struct task_spec task = {.model = scenario->task->model, .clause_count = 2 * scenario->task->model->state_count};
    for (int k = 0; k < task.clause_count; k++) {
        const struct expr *pair[] = {&variables[k / 2], &values[k / 2]};
        variables[k / 2] = (struct expr){.kind = EXPR_STATE, .index = k / 2};
        values[k / 2] = (struct expr){.kind = EXPR_NUMBER, .number = states[1].values[k / 2]};
        sides[k] = (struct formula){.kind = FORMULA_AT_MOST, .lesser = pair[k % 2], .greater = pair[1 - k % 2]};
        clauses[k] = (struct formula){.kind = FORMULA_ALWAYS, .left = &sides[k], .from = 1, .to = 1};
        task.clauses[k] = &clauses[k];
    }
    return oracle_can_satisfy(&task, &scenario->model, states, 1, -MARGIN) == ORACLE_YES;
}

static const char *flight_fault(const struct scenario *scenario, const struct flight *flight, bool succeed)
{
    for (int tick = 0; tick + 1 < flight->length; tick++)
        if (!step_is_possible(scenario, &flight->states[tick]))
            return "it leaves the model or its bounds";
    enum oracle_answer answer = oracle_can_satisfy(scenario->task, &scenario->model, flight->states, flight->length,
                                                   succeed ? -MARGIN : MARGIN);
    if (answer == (succeed ? ORACLE_NO : ORACLE_YES))
        return "it has the other outcome";
    if (succeed && truth_of_task(scenario->task, flight->states, flight->length) == TRUTH_OPEN)
        return "it ends before the task is met";
    return NULL;
}

/* Returns whether the generator found a flight. */
static bool flight_check(const struct scenario *scenario, struct flight_generator *generator, bool succeed)
{
    struct random random = {scenario->seed}, same = random;
    struct flight *flight = flight_generator_fly(generator, succeed, &random);
    if (!flight)
        return false;
    struct scenario_trace trace = {.length = flight->length};
    memcpy(trace.states, flight->states, flight->length * sizeof *flight->states);
    const char *fault = flight_fault(scenario, flight, succeed);
    free(flight);
    if (fault) {
        scenario_print(scenario, &trace, stderr);
        fail_msg("a flight steered to %s: %s", succeed ? "succeed" : "fail", fault);
    }
    flight = flight_generator_fly(generator, succeed, &same);
    assert_non_null(flight);
    assert_memory_equal(flight->states, trace.states, trace.length * sizeof *trace.states);
    free(flight);
    return true;
}

static void flights_obey_the_model_and_end_as_asked(void **unused)
{
    int rounds = scenario_rounds(200), successes = 0, failures = 0;
    (void)unused;
    for (int round = 0; round < rounds; round++) {
        struct scenario scenario;
        struct error error;
        scenario_open(&scenario, scenario_first_seed() + round, SCENARIO_SMALL);
        struct flight_generator *generator = flight_generator_new(scenario.task, &error);
        successes += generator && flight_check(&scenario, generator, true);
        failures += generator && flight_check(&scenario, generator, false);
        flight_generator_free(generator);
        scenario_close(&scenario);
    }
    print_message("%d tasks: %d flown to succeed, %d to fail\n", rounds, successes, failures);
    assert_true(rounds < 30 || (successes >= rounds * 2 / 3 && failures >= rounds * 2 / 3));
}

static void a_goal_with_no_deadline_is_met(void **unused)
{
    (void)unused;
    struct config *config = fixture_config(CART, "", "F (x >= 39 and F x <= 1)");
    struct error error;
    struct flight_generator *generator = flight_generator_new(config->tasks, &error);
    assert_non_null(generator);
    struct flight *flight = flight_generator_fly(generator, true, &(struct random){1});
    assert_non_null(flight);
    assert_int_equal(truth_of_task(config->tasks, flight->states, flight->length - config->tasks->max_sleep),
                     TRUTH_TRUE);
    free(flight);
    flight_generator_free(generator);
    config_free(config);
}

static void breaches_are_found_where_the_definitions_put_them(void **unused)
{
    (void)unused;
    struct flight *flight = flight_new(SCENARIO_MAX_TICKS);
    for (int round = 0; round < scenario_rounds(1000); round++) {
        struct scenario scenario;
        struct scenario_trace trace;
        scenario_open(&scenario, scenario_first_seed() + round, round % 2 ? SCENARIO_MIXED : SCENARIO_NESTED);
        for (int draw = 0; draw < 8; draw++) {
            scenario_draw_trace(&scenario, &trace);
            int breach = 0;
            while (breach < trace.length && truth_of_task(scenario.task, trace.states, breach + 1) != TRUTH_FALSE)
                breach++;
            memcpy(flight->states, trace.states, sizeof trace.states);
            assert_true(flight_find_breach(flight, trace.length, scenario.task));
            assert_int_equal(flight->breach_tick, breach < trace.length ? breach : -1);
            assert_true(breach == trace.length || truth_of_formula(scenario.task->clauses[flight->breach_clause],
                                                                   trace.states, breach + 1, 0) == TRUTH_FALSE);
        }
        scenario_close(&scenario);
    }
    free(flight);
}

static void a_missed_visit_is_found_in_a_day_of_ticks(void **unused)
{
    enum {
        DAY = 864000
    };
    (void)unused;
    struct config *config = fixture_config(CART, "", "G F[0,200000] x >= 39");
    struct flight *flight = flight_new(DAY);
    for (int tick = 0; tick < DAY; tick++)
        flight->states[tick].values[0] = tick == 200000 || tick == 400001 ? 40 : 0;
    assert_true(flight_find_breach(flight, DAY, config->tasks));
    assert_int_equal(flight->breach_tick, 600002);
    free(flight);
    config_free(config);
}

static void a_task_too_long_for_tables_is_flown_both_ways(void **unused)
{
    (void)unused;
    struct config *config = fixture_config(CART, "max_sleep: 500,", "F[60000,70000] x >= 39 and F[0,30000] x <= 1");
    struct error error;
    struct flight_generator *generator = flight_generator_new(config->tasks, &error);
    assert_non_null(generator);
    for (int succeed = 0; succeed <= 1; succeed++) {
        struct flight *flight = flight_generator_fly(generator, succeed, &(struct random){1});
        assert_non_null(flight);
        assert_int_equal(truth_of_task(config->tasks, flight->states, flight->length),
                         succeed ? TRUTH_TRUE : TRUTH_FALSE);
        free(flight);
    }
    flight_generator_free(generator);
    config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_task_too_long_for_tables_is_flown_both_ways),
                                       cmocka_unit_test(breaches_are_found_where_the_definitions_put_them),
                                       cmocka_unit_test(a_missed_visit_is_found_in_a_day_of_ticks),
                                       cmocka_unit_test(a_goal_with_no_deadline_is_met),
                                       cmocka_unit_test(flights_obey_the_model_and_end_as_asked)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
