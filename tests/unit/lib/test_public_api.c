/* libstmon, through its public header and the shared library. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "lib/api/stmon.h"

static const char yaml[] =
    "models: {m: {step: 250ms, state: {y: [0, 9], x: [0, 100]}, input: {u: [-1, 1]},\n"
    "             next: {x: x + u, y: y}}}\n"
    "tasks: {stay: {model: m, formula: 'G[0,20] x <= 50'}, stand: {model: m, formula: 'G x <= 50'}}\n";

static char error[256];
static struct stmon_config *config;
static struct stmon_task *task;
static struct stmon_monitor *monitor;

static int set_up(void **state)
{
    (void)state;
    assert_non_null(config = stmon_config_parse(yaml, strlen(yaml), "c.yaml", NULL, 0));
    assert_non_null(task = stmon_task_compile(config, "stay", NULL, 0));
    assert_non_null(monitor = stmon_monitor_new(task, NULL, 0));
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    stmon_monitor_free(monitor);
    stmon_task_free(task);
    stmon_config_free(config);
    return 0;
}

static enum stmon_verdict step(int64_t tick, double x, double ticks_away)
{
    assert_true(stmon_monitor_observe(monitor, 1, x, ticks_away));
    assert_true(stmon_monitor_step(monitor, tick, NULL, 0));
    return stmon_monitor_verdict(monitor);
}

static void a_task_describes_itself(void **state)
{
    (void)state;
    assert_string_equal(stmon_version(), STMON_VERSION);
    assert_int_equal(stmon_task_step_ns(task), 250000000);
    assert_int_equal(stmon_task_horizon(task), 20);
    assert_int_equal(stmon_task_find_variable(task, "x"), 1);
    assert_int_equal(stmon_task_find_variable(task, "u"), -1);
    assert_string_equal(stmon_task_variable_name(task, 0), "y");
    assert_null(stmon_task_variable_name(task, 2));
    assert_null(stmon_task_variable_name(task, -1));
}

static void a_standing_task_has_no_horizon(void **state)
{
    (void)state;
    stmon_monitor_free(monitor);
    stmon_task_free(task);
    assert_non_null(task = stmon_task_compile(config, "stand", NULL, 0));
    assert_non_null(monitor = stmon_monitor_new(task, NULL, 0));
    assert_int_equal(stmon_task_horizon(task), -1);
    for (int64_t tick = 0; tick < 30000; tick = stmon_monitor_next_poll(monitor))
        assert_int_equal(step(tick, 10, 0), STMON_FEASIBLE);
}

static void misuse_is_refused(void **state)
{
    (void)state;
    assert_null(stmon_config_load("/nonexistent/c.yaml", error, sizeof error));
    assert_non_null(strstr(error, "/nonexistent/c.yaml: cannot read"));
    assert_null(stmon_config_parse("\"\\e[2J\": 1", 10, "c.yaml", error, sizeof error));
    assert_non_null(strstr(error, "c.yaml:1:1: unknown key '?[2J'"));
    assert_null(stmon_task_compile(config, "go", error, 8));
    assert_string_equal(error, "unknown");
    assert_null(stmon_verdict_name((enum stmon_verdict)6));
    assert_false(stmon_monitor_observe(monitor, -1, 1, 0));
    assert_false(stmon_monitor_observe(monitor, 2, 1, 0));
    assert_false(stmon_monitor_observe(monitor, 1, INFINITY, 0));
    assert_false(stmon_monitor_observe(monitor, 1, 1, -1));
    assert_false(stmon_monitor_observe(monitor, 1, 1, NAN));
    assert_false(stmon_monitor_step(monitor, -1, NULL, 0));
    assert_int_equal(step(0, NAN, 0), STMON_PENDING);
    assert_false(stmon_monitor_step(monitor, 0, error, sizeof error));
    assert_string_equal(error, "the tick must be at least 1, not 0");
    assert_int_equal(step(INT64_MAX, 1, 1e308), STMON_INCONCLUSIVE);
}

static void a_run_sleeps_doubts_and_ends(void **state)
{
    (void)state;
    double by = 0;
    assert_int_equal(stmon_monitor_tick(monitor), -1);
    assert_int_equal(stmon_monitor_next_poll(monitor), 0);
    assert_int_equal(step(0, 45.5, 0), STMON_FEASIBLE);
    assert_int_equal(stmon_monitor_next_poll(monitor), 5);
    assert_int_equal(stmon_monitor_off_model(monitor, &by), -1);
    assert_int_equal(step(5, NAN, 0), STMON_UNCERTAIN);
    assert_int_equal(step(6, 60, 0), STMON_UNCERTAIN);
    assert_int_equal(stmon_monitor_off_model(monitor, &by), 1);
    assert_true(by > 8);
    assert_int_equal(step(7, 60, 0), STMON_VIOLATED);
    assert_int_equal(step(8, 40, 0), STMON_VIOLATED);
    assert_int_equal(stmon_monitor_tick(monitor), 7);
    assert_int_equal(stmon_monitor_next_poll(monitor), -1);
}

static void an_old_reading_is_widened(void **state)
{
    (void)state;
    assert_int_equal(step(0, 49.5, 1), STMON_UNCERTAIN);
}

static void a_timed_region_needs_the_time(void **state)
{
    (void)state;
    static const char timed[] =
        "models: {m: {step: 1s, state: {y: [0, 9], x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u, y: y}}}\n"
        "tasks: {t: {model: m, formula: G not r,\n"
        "  regions: {r: {over: [x, y], polygon: [[5, -1], [20, -1], [20, 10], [5, 10]], during: [01:00, 02:00]}}}}\n";
    tear_down(NULL);
    assert_non_null(config = stmon_config_parse(timed, strlen(timed), "c.yaml", NULL, 0));
    assert_non_null(task = stmon_task_compile(config, "t", NULL, 0));
    assert_non_null(monitor = stmon_monitor_new(task, NULL, 0));
    assert_null(stmon_task_variable_name(task, 2));
    assert_int_equal(stmon_task_find_variable(task, "between 01:00 and 02:00 UTC"), -1);
    assert_false(stmon_monitor_observe(monitor, 2, 0, 0));
    stmon_monitor_observe_time(monitor, INT64_C(3599000000000));
    assert_int_equal(step(0, 10, 0), STMON_FEASIBLE);
    assert_int_equal(stmon_monitor_next_poll(monitor), 1);
    assert_true(stmon_monitor_observe(monitor, 1, 10, 0));
    assert_false(stmon_monitor_step(monitor, 1, error, sizeof error));
    assert_non_null(strstr(error, "stmon_monitor_observe_time"));
    stmon_monitor_observe_time(monitor, INT64_C(3600000000000));
    assert_int_equal(step(1, 10, 0), STMON_VIOLATED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_timed_region_needs_the_time, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_task_describes_itself, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_standing_task_has_no_horizon, set_up, tear_down),
        cmocka_unit_test_setup_teardown(misuse_is_refused, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_run_sleeps_doubts_and_ends, set_up, tear_down),
        cmocka_unit_test_setup_teardown(an_old_reading_is_widened, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
