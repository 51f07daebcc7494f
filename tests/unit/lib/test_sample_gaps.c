/* Long gaps between samples: what they cost in counted work, and what is still known after them. */
#include "lib/monitor/task_internal.h"
#include "tests/support/monitor_fixture.h"

#define COPTER                                                                                                         \
    "step: 200ms, state: {x: [-2000, 2000], y: [-2000, 2000], z: [-20, 200], vx: [-12, 12], vy: [-12, 12], "           \
    "vz: [-3, 3]}, input: {ax: [-3, 3], ay: [-3, 3], az: [-1, 1]}, "                                                   \
    "derivative: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}, noise: {x: 1, y: 1, z: 1, vx: 0.2, vy: 0.2, vz: 0.2}"
#define FENCE "G (x in [-150, 150] and y in [-150, 150] and z <= 120)"
#define RAIL "step: 1s, state: {x: [-1e6, 1e6]}, input: {u: [-1, 1]}, next: {x: x + u}"

static uint64_t work_to_alarm(struct monitor_fixture *fixture, int64_t gap)
{
    fixture_restart(fixture);
    SEE(fixture, 0, 0, 0, 20, 0, 0, 0);
    struct decision decision = SEE(fixture, gap, 300, 0, 20, 0, 0, 0);
    assert_true(decision.verdict == VERDICT_VIOLATED && !decision.off_model);
    return fixture->workspace->scratch.work;
}

static void a_longer_gap_is_no_more_work(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(COPTER, FENCE);
    uint64_t work = work_to_alarm(&fixture, 450);
    assert_in_range(work_to_alarm(&fixture, 1000000000), 1, work + work / 10);
    fixture_close(&fixture);
}

static void silence_in_doubt_is_no_work(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(COPTER, FENCE);
    SEE(&fixture, 0, 140, 0, 20, 0, 0, 0);
    assert_int_equal(fixture_step(&fixture, 30, NULL).verdict, VERDICT_UNCERTAIN);
    fixture.workspace->scratch.work = 0;
    struct decision decision = fixture_step(&fixture, 31, NULL);
    assert_true(decision.verdict == VERDICT_UNCERTAIN && decision.tick == 31 && decision.next_tick == 32);
    assert_int_equal(fixture.workspace->scratch.work, 0);
    fixture_close(&fixture);
}

/* The gaps below are far too long to be predicted tick by tick. */
static void a_gap_too_short_for_the_way_out_and_back_leaves_no_doubt(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(RAIL, "G x <= 100000");
    SEE(&fixture, 0, 0);
    assert_int_equal(SEE(&fixture, 199000, 0).verdict, VERDICT_FEASIBLE);
    fixture_restart(&fixture);
    SEE(&fixture, 0, 0);
    assert_int_equal(SEE(&fixture, 201000, 0).verdict, VERDICT_UNCERTAIN);
    fixture_restart(&fixture);
    SEE(&fixture, 0, 0);
    assert_int_equal(fixture_step(&fixture, 101000, NULL).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void a_goal_may_or_may_not_have_been_met_in_a_long_gap(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(RAIL, "F[0,19000] x >= 5000");
    SEE(&fixture, 0, 0);
    assert_int_equal(SEE(&fixture, 19000, 0).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);

    fixture = fixture_open(RAIL, "F[0,19000] x >= 10000");
    SEE(&fixture, 0, 0);
    assert_int_equal(SEE(&fixture, 19000, 0).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);

    /* The first clause's window closes before the vehicle can get past 500. */
    fixture = fixture_open(RAIL, "G[0,100] x <= 500 and G x <= 900000");
    SEE(&fixture, 0, 0);
    assert_int_equal(SEE(&fixture, 500000, 0).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_longer_gap_is_no_more_work),
        cmocka_unit_test(silence_in_doubt_is_no_work),
        cmocka_unit_test(a_gap_too_short_for_the_way_out_and_back_leaves_no_doubt),
        cmocka_unit_test(a_goal_may_or_may_not_have_been_met_in_a_long_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
