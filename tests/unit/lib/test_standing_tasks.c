/* Tasks with a window that has no end. */
#include "tests/support/monitor_fixture.h"

#include "lib/monitor/checkpoint.h"
#include "lib/monitor/monitor_state.h"

#define PATROL "G (F[0,14] (x <= 5) and F[0,14] (x >= 10))"

static void a_ceiling_is_a_fixed_point(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "G (z <= 80)");
    struct task_summary summary = task_summarise(fixture.task);
    assert_true(summary.horizon == -1 && summary.look_ahead == 0 && summary.inner_sets == 0);
    assert_int_equal(FIRST_VERDICT(&fixture, 78.76, 5), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 78.75, 5), VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void a_patrol_must_be_kept_up_for_ever(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, PATROL);
    assert_int_equal(task_summarise(fixture.task).look_ahead, 0);
    assert_int_equal(FIRST_VERDICT(&fixture, 18.9, 5), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 19.1, 5), VERDICT_VIOLATED);
    fixture_close(&fixture);
    /* One visit to each is easy, but the way there and back takes 16 ticks. */
    fixture = fixture_open(CART, "G (F[0,14] (x <= 5) and F[0,14] (x >= 13))");
    assert_false(task_summarise(fixture.task).satisfiable);
    fixture_close(&fixture);
}

static void bounded_clauses_end_and_the_run_goes_on(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "F[0,5] (x >= 12) and G (x <= 15)");
    assert_int_equal(FIRST_VERDICT(&fixture, 6.9, 5), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 12, 5), VERDICT_FEASIBLE);
    for (int tick = 1; tick < 100; tick++) {
        struct decision decision = SEE(&fixture, tick, 12, 5);
        assert_true(decision.verdict == VERDICT_FEASIBLE && decision.open_clauses == 2);
    }
    fixture_close(&fixture);
}

static void a_slow_drift_gets_a_look_ahead(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(
        "step: 1s, state: {fuel: [0, 100]}, input: {burn: [0.01, 1]}, next: {fuel: fuel - burn}", "G (fuel >= 10)");
    assert_int_equal(task_summarise(fixture.task).look_ahead, 999);
    assert_int_equal(FIRST_VERDICT(&fixture, 19.995), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 19.985), VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_doubtful_breach_does_not_stop_sleep_or_alarms(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G (x <= 30)");
    SEE(&fixture, 0, 10, 5);
    int64_t ages = (int64_t)1 << 40;
    struct decision back = SEE(&fixture, ages, 25, 5);
    assert_true(back.verdict == VERDICT_UNCERTAIN && back.next_tick == ages + 6);
    assert_int_equal(SEE(&fixture, ages + 6, 29, 5).verdict, VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&fixture, ages + 8, 30.5, 5).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void too_many_states_of_progress_name_their_cause(void **unused)
{
    (void)unused;
    /* The `until` keeps the task from time to go, which has no such limit. */
    fixture_refused(CART, "G[0,100] (x >= 5 -> F[30,60] (y >= 5)) and (x >= 1 until[0,2] y >= 1)",
                    "F[30,60] (y >= 5) can be pending in too many ways");
}

static void a_checkpoint_keeps_deadlines_and_doubt(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G F[0,14] (x <= 5)");
    unsigned char bytes[CHECKPOINT_MAX_BYTES];
    for (int tick = 0; tick <= 25; tick++) {
        SEE(&fixture, tick, tick <= 20 ? 4.5 : 5.5, 5);
        assert_true(tick > 14 || monitor_checkpoint(fixture.monitor, bytes) == 0);
    }
    size_t size = monitor_checkpoint(fixture.monitor, bytes);
    struct decision last;
    assert_null(monitor_resume(fixture.task, fixture.workspace, bytes, size - 1, &last));
    monitor_free(fixture.monitor);
    fixture.monitor = monitor_resume(fixture.task, fixture.workspace, bytes, size, &last);
    assert_true(fixture.monitor && last.tick == 25 && last.verdict == VERDICT_FEASIBLE);
    /* The last visit was at tick 20, so the next is due by 35. */
    for (int tick = 26; tick <= 35; tick++)
        assert_int_equal(SEE(&fixture, tick, 5.5, 5).verdict, tick < 35 ? VERDICT_FEASIBLE : VERDICT_VIOLATED);
    fixture_close(&fixture);
}

/* As format 1 stores it: at (25, 5) at tick 100, to be polled at 106, after a doubtful breach, with another hash. */
static void a_checkpoint_of_another_release_resumes(void **unused)
{
    (void)unused;
    static const unsigned char stored[][8] = {{1},
                                              {100},
                                              {106},
                                              {VERDICT_UNCERTAIN},
                                              {7},
                                              {0, 0, 0, 0, 0, 0, 0x39, 0x40},
                                              {0, 0, 0, 0, 0, 0, 0x39, 0x40},
                                              {0, 0, 0, 0, 0, 0, 0x14, 0x40},
                                              {0, 0, 0, 0, 0, 0, 0x14, 0x40},
                                              {0},
                                              {9}};
    struct monitor_fixture fixture = fixture_open(CART, "G (x <= 30)");
    struct decision last;
    monitor_free(fixture.monitor);
    fixture.monitor =
        monitor_resume(fixture.task, fixture.workspace, (const unsigned char *)stored, sizeof stored, &last);
    assert_true(fixture.monitor && last.next_tick == 106);
    struct decision next = SEE(&fixture, 106, 29, 11);
    assert_true(next.verdict == VERDICT_UNCERTAIN && !next.off_model);
    assert_true(SEE(&fixture, 107, 29, 13).off_model);
    fixture_close(&fixture);
}

/* Work is counted, so this does not depend on the machine. */
static void a_million_ticks_cost_the_same_throughout(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_with(
        CART ", noise: {x: 0.1, y: 0.1}",
        "regions: {yard: {over: [x, y], polygon: [[1,1], [39,1], [39,29], [20,24], [1,29]]}},", "G yard");
    uint64_t work[10] = {0};
    uint32_t memory[10] = {0};
    int polls = 0;
    for (int64_t tick = 0; tick < 1000000; polls++) {
        double angle = (double)tick * 0.05;
        struct decision decision = SEE(&fixture, tick, 20 + 12 * cos(angle), 12 + 6 * sin(angle));
        assert_true(decision.verdict == VERDICT_FEASIBLE && !decision.off_model);
        work[tick / 100000] += fixture.workspace->scratch.work;
        memory[tick / 100000] = fixture.monitor->capacity + (uint32_t)fixture.workspace->scratch.bytes;
        tick = decision.next_tick;
    }
    assert_true(polls < 250000);
    assert_int_equal(memory[9], memory[0]);
    assert_in_range(work[9], work[0] - work[0] / 50, work[0] + work[0] / 50);
    fixture_close(&fixture);
}

static void a_late_start_does_not_shorten_the_look_ahead(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        fixture_open("step: 100ms, state: {x: [0, 100], v: [-5, 5]}, input: {a: [-1, 1]}, derivative: {x: v, v: a}",
                     "G[3000,inf] x <= 90");
    assert_int_equal(task_summarise(fixture.task).look_ahead, 0);
    fixture_close(&fixture);
}

static void a_curved_goal_that_is_out_of_reach_is_violated(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(
        "step: 1s, state: {x: [0, 20], y: [0, 10]}, input: {u: [0, 1], v: [-1, 1]}, next: {x: x + u, y: y + v}",
        "F (x - 1)^2 + (y - 5)^2 <= 1");
    assert_int_equal(FIRST_VERDICT(&fixture, 5, 5), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 1.5, 9), VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void a_goal_that_nears_very_slowly_is_not_violated(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        fixture_open("step: 10ms, state: {x: [0, 1e5]}, input: {u: [-0.01, 0.01]}, derivative: {x: u}", "F x >= 5");
    assert_int_not_equal(FIRST_VERDICT(&fixture, 1), VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_checkpoint_keeps_a_goal_that_was_met_and_the_past(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "F x >= 10 and G (y >= 6.5 -> once x >= 10)");
    SEE(&fixture, 0, 10.5, 5);
    SEE(&fixture, 1, 9.6, 5.5);
    unsigned char bytes[CHECKPOINT_MAX_BYTES];
    size_t size = monitor_checkpoint(fixture.monitor, bytes);
    struct decision last;
    monitor_free(fixture.monitor);
    fixture.monitor = monitor_resume(fixture.task, fixture.workspace, bytes, size, &last);
    assert_non_null(fixture.monitor);
    assert_int_equal(last.open_clauses, 2);
    assert_int_equal(SEE(&fixture, 3, 8, 7).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ceiling_is_a_fixed_point),
        cmocka_unit_test(a_patrol_must_be_kept_up_for_ever),
        cmocka_unit_test(bounded_clauses_end_and_the_run_goes_on),
        cmocka_unit_test(a_slow_drift_gets_a_look_ahead),
        cmocka_unit_test(a_doubtful_breach_does_not_stop_sleep_or_alarms),
        cmocka_unit_test(too_many_states_of_progress_name_their_cause),
        cmocka_unit_test(a_checkpoint_keeps_deadlines_and_doubt),
        cmocka_unit_test(a_checkpoint_of_another_release_resumes),
        cmocka_unit_test(a_late_start_does_not_shorten_the_look_ahead),
        cmocka_unit_test(a_curved_goal_that_is_out_of_reach_is_violated),
        cmocka_unit_test(a_goal_that_nears_very_slowly_is_not_violated),
        cmocka_unit_test(a_checkpoint_keeps_a_goal_that_was_met_and_the_past),
        cmocka_unit_test(a_million_ticks_cost_the_same_throughout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
