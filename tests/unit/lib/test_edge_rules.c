/* On which side of a condition its edge lies, and how signals are declared and read. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/base/buffer.h"
#include "lib/explain/constant_conditions.h"
#include "tests/support/monitor_fixture.h"

#define GAUGES                                                                                                         \
    "step: 1s, state: {a: [0, 5], v: [0, 20]}, signals: {mode: [0, 5], cargo: bool}, "                                 \
    "input: {da: [-5, 5], dv: [-20, 20]}, derivative: {a: da, v: dv}"
#define REGIONS                                                                                                        \
    "regions: {yard: {over: [a, v], polygon: [[1, 1], [4, 1], [4, 9], [2, 5]]}, "                                      \
    "pond: {over: [a, v], circle: {center: [2, 10], radius: 1}}, idle: a > 9},"

struct edge_case {
    const char *formula;
    double state[MAX_STATES]; /* a, v, mode, cargo */
    bool holds;
};

static void cases_check(const struct edge_case *cases, size_t count)
{
    for (const struct edge_case *one = cases; one < cases + count; one++) {
        struct monitor_fixture fixture = fixture_open_with(GAUGES, REGIONS, one->formula);
        enum verdict verdict = fixture_step(&fixture, 0, one->state).verdict;
        if (verdict != (one->holds ? VERDICT_SATISFIED : VERDICT_VIOLATED))
            fail_msg("`%s` at a=%g v=%g has verdict %d", one->formula, one->state[0], one->state[1], verdict);
        fixture_close(&fixture);
    }
}

static void test_continuous_edges_are_closed(void **unused)
{
    (void)unused;
    static const struct edge_case cases[] = {
        {"v > 5", {0, 5}, true},       {"not v >= 5", {0, 5}, true},
        {"v > 20", {0, 20}, true},     {"v == 5", {0, 5}, true},
        {"v == 5", {0, 5.001}, false}, {"not yard", {3, 1}, true},
        {"0 < v < 5", {0, 5}, true},   {"not (mode == 2 and v >= 5)", {0, 5, 2}, true},
    };
    cases_check(cases, sizeof cases / sizeof *cases);
}

static void test_a_condition_that_closing_makes_constant_is_read_as_written(void **unused)
{
    (void)unused;
    static const struct edge_case cases[] = {
        {"not (a in [2,2] and v >= 5)", {2, 9}, false},
        {"not (a in [2,2] and v >= 5)", {2, 5}, false},
        {"a != mode", {3, 0, 3}, false},
        {"a != 3 * cargo", {3, 0, 0, 1}, false},
        {"a != mode -> v <= 3", {3, 9, 3}, true},
        {"a > 0 and a < 3 or a > 3", {3}, false},
        {"not (a in [2,2] and v >= 5)", {2, 4.999}, true},
        {"not (a in [2,2] and v >= 5)", {2.001, 9}, true},
        {"a > 0", {0}, false},
        {"a > 0", {0.001}, true},
        {"not a > 0", {0}, true},
        {"not a <= 0", {0}, false},
        {"a < 5", {5}, false},
        {"a != 2", {2}, false},
        {"a < 2 or a > 2", {2}, false},
        {"not (a < 2 or a > 2)", {2}, true},
        {"a + v > 0", {0, 0}, false},
        {"a > 0 or v > 0", {0, 0}, false},
        {"abs(a - 2) > 0", {2}, false},
        {"(a - 2)^2 > 0", {2}, false},
        {"(a - 2)^2 > 0", {2.1}, true},
        {"not F[0,0] a == 2", {2}, false},
        {"a > 0 -> v <= 3", {0, 9}, true},
        {"a > 0 -> F[0,0] v <= 3", {0, 9}, true},
        {"a > 0 -> v <= 3", {1, 9}, false},
    };
    cases_check(cases, sizeof cases / sizeof *cases);
}

static void test_an_implication_leaves_the_edge_with_its_left_side(void **unused)
{
    (void)unused;
    static const struct edge_case conditions[] = {
        {"a >= 2", {2, 9}, true},      {"a > 2", {2, 9}, true},          {"a >= 2", {1.999, 9}, false},
        {"a in [2,2]", {2, 9}, true},  {"not a >= 2", {2, 9}, true},     {"not a in [0,2]", {0, 9}, false},
        {"a >= 5", {5, 9}, true},      {"yard", {4, 6}, true},           {"yard", {4.001, 6}, false},
        {"not yard", {4, 6}, true},    {"pond", {2, 9}, true},           {"pond", {2, 8.999}, false},
        {"a * v >= 18", {2, 9}, true}, {"a != 2", {2, 9}, false},        {"a < 2 or a > 2", {2, 9}, false},
        {"not a >= 5", {5, 9}, false}, {"(a - 2)^2 > 0", {2, 9}, false},
    };
    for (size_t i = 0; i < 2 * sizeof conditions / sizeof *conditions; i++) {
        struct edge_case implication = conditions[i / 2];
        char formula[128];
        snprintf(formula, sizeof formula, "(%s) -> %sv <= 3", implication.formula, i % 2 ? "F[0,0] " : "");
        implication.formula = formula;
        implication.holds = !implication.holds;
        cases_check(&implication, 1);
    }
}

static void test_a_signal_outside_its_range_is_not_taken_for_the_nearest_value(void **unused)
{
    (void)unused;
    static const char *const formulas[][2] = {
        {"G[0,3] mode == 5", "violated"},  {"G[0,3] mode <= 5", "violated"},
        {"G[0,3] mode < 9", "violated"},   {"G[0,3] mode != 9", "violated"},
        {"G[0,3] mode != 5", "uncertain"}, {"G[0,3] (mode == 5 -> F[0,0] v <= 3)", "uncertain"}};
    for (size_t i = 0; i < sizeof formulas / sizeof *formulas; i++) {
        struct monitor_fixture fixture = fixture_open(GAUGES, formulas[i][0]);
        struct decision decision = SEE(&fixture, 0, 1, 9, 9);
        if (!verdict_is_final(decision.verdict))
            decision = SEE(&fixture, 1, 1, 9, 9);
        assert_string_equal(verdict_name(decision.verdict), formulas[i][1]);
        fixture_close(&fixture);
    }
}

static void test_the_ends_of_an_angle_are_one_edge(void **unused)
{
    (void)unused;
    static const struct edge_case cases[] = {
        {"h <= 10 -> c", {0}, false},  {"h >= 350 -> c", {0}, false},   {"h <= 10 -> F[0,0] c", {360}, false},
        {"h == 0 -> c", {360}, false}, {"h != 0", {0}, false},          {"h != 0", {360}, false},
        {"h != 0", {1}, true},         {"h != 0 -> c", {360}, true},    {"h in [350,360]", {0}, true},
        {"h in [0,10]", {360}, true},  {"h in [20,30] -> c", {0}, true}};
    for (const struct edge_case *one = cases; one < cases + sizeof cases / sizeof *cases; one++) {
        struct monitor_fixture fixture = fixture_open(
            "step: 1s, state: {h: [0, 360]}, angles: [h], signals: {c: bool}, input: {u: [-9, 9]}, next: {h: h + u}",
            one->formula);
        if (fixture_step(&fixture, 0, one->state).verdict != (one->holds ? VERDICT_SATISFIED : VERDICT_VIOLATED))
            fail_msg("`%s` is wrong at %g", one->formula, one->state[0]);
        fixture_close(&fixture);
    }
}

static void test_a_plan_gives_signals_values_that_meet_the_task(void **unused)
{
    (void)unused;
    static const char *const formulas[] = {"G[0,3] (v >= 9 and (cargo -> v <= 3))", "F[1,3] (mode == 2 and cargo)",
                                           "G[1,3] mode == 5"};
    for (size_t i = 0; i < sizeof formulas / sizeof *formulas; i++) {
        struct monitor_fixture fixture = fixture_open(GAUGES, formulas[i]);
        SEE(&fixture, 0, 1, 10);
        struct plan *plan = monitor_plan(fixture.monitor, fixture.workspace);
        assert_non_null(plan);
        struct decision decision = {0};
        for (int tick = 1; tick < plan->length; tick++)
            decision = fixture_step(&fixture, tick, plan->rows[tick].state);
        assert_int_equal(decision.verdict, VERDICT_SATISFIED);
        free(plan);
        fixture_close(&fixture);
    }
}

static void test_an_open_edge_is_not_slept_through(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(GAUGES, "G[0,2] a != 2");
    assert_int_equal(SEE(&fixture, 0, 1).next_tick, 1);
    assert_int_equal(SEE(&fixture, 1, NAN, 3).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);

    static const char *const goals[] = {"F[0,2] a > 0", "F[0,2] a != 0", "F[0,2] a + v > 0", "F[0,2] cargo"};
    for (size_t i = 0; i < sizeof goals / sizeof *goals; i++) {
        fixture = fixture_open(GAUGES, goals[i]);
        assert_int_equal(SEE(&fixture, 0, 0).next_tick, 1);
        assert_int_equal(SEE(&fixture, 1, 0).next_tick, 2);
        assert_int_equal(SEE(&fixture, 2, 0).verdict, VERDICT_VIOLATED);
        fixture_close(&fixture);
    }
}

static enum verdict verdict_of_mode(struct monitor_fixture *fixture, double value, double ticks_away)
{
    struct observation observation = {0};
    observation_add(&observation, fixture->task, 0, 1, 0);
    observation_add(&observation, fixture->task, 2, value, ticks_away);
    fixture_restart(fixture);
    return monitor_step(fixture->monitor, fixture->workspace, 0, &observation).verdict;
}

static void test_a_reading_of_a_signal_counts_for_its_nearest_tick_alone(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(GAUGES, "mode == 2");
    assert_int_equal(verdict_of_mode(&fixture, 2, 0.4), VERDICT_SATISFIED);
    assert_int_equal(verdict_of_mode(&fixture, 3, 0.4), VERDICT_VIOLATED);
    assert_int_equal(verdict_of_mode(&fixture, 2, 0.6), VERDICT_INCONCLUSIVE);
    assert_int_equal(verdict_of_mode(&fixture, 2.1, 0), VERDICT_INCONCLUSIVE);
    assert_int_equal(verdict_of_mode(&fixture, 3.1, 0), VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void condition_note(void *context, const struct formula *condition, bool value)
{
    buffer_format(context, "%s: %s. ", condition->text, value ? "always" : "never");
}

static void test_constant_conditions_are_found(void **unused)
{
    (void)unused;
    static const char *const cases[][2] = {
        {"G[0,2] (a <= 5 and v <= 3)", "a <= 5: always. "},
        {"G[0,2] not idle and F[0,2] not idle", "idle: never. "},
        {"G[0,2] (mode == 7 -> v <= 3)", "mode == 7: never. "},
        {"G[0,2] mode != 2.5", "mode != 2.5: always. "},
        {"F[0,2] (cargo or not cargo)", "cargo or not cargo: always. "},
        {"F[0,2] (mode == 1 and mode == 2)", "mode == 1 and mode == 2: never. "},
        {"G[0,2] not (yard and v >= 12)", "yard and v >= 12: never. "},
        {"G[0,2] a^2 >= -1", "a^2 >= -1: always. "},
        {"G[0,2] (a in [0,2] and a > 0 and a != 1 and not pond) and F[0,2] (true or v == 20)", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct config *config = fixture_config(GAUGES, REGIONS, cases[i][0]);
        struct buffer found = {0};
        task_visit_constant_conditions(&config->tasks[0], condition_note, &found);
        assert_string_equal(buffer_text(&found), cases[i][1]);
        buffer_free(&found);
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_continuous_edges_are_closed),
        cmocka_unit_test(test_a_condition_that_closing_makes_constant_is_read_as_written),
        cmocka_unit_test(test_an_implication_leaves_the_edge_with_its_left_side),
        cmocka_unit_test(test_a_signal_outside_its_range_is_not_taken_for_the_nearest_value),
        cmocka_unit_test(test_the_ends_of_an_angle_are_one_edge),
        cmocka_unit_test(test_a_plan_gives_signals_values_that_meet_the_task),
        cmocka_unit_test(test_an_open_edge_is_not_slept_through),
        cmocka_unit_test(test_a_reading_of_a_signal_counts_for_its_nearest_tick_alone),
        cmocka_unit_test(test_constant_conditions_are_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
