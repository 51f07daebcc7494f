/* Noise, gaps and wrong models: values worked out on paper. */
#include "tests/support/monitor_fixture.h"

#define NOISY_CART CART ", noise: {x: 0.2, y: 0.2}"

static void uncertain_does_not_stick(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(NOISY_CART, "F[0,10] (x >= 20)");
    assert_int_equal(FIRST_VERDICT(&fixture, 9.7, 5), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 10.2, 5), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 10.1, 5), VERDICT_UNCERTAIN);
    /* Only a start above 10.1 can lead to a state within the noise of this sample. */
    assert_int_equal(SEE(&fixture, 1, 11.3, 5).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void ambiguous_progress_is_kept(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(NOISY_CART, "F[0,2] (x >= 20)");
    assert_int_equal(SEE(&fixture, 0, 20, 5).verdict, VERDICT_FEASIBLE);
    SEE(&fixture, 1, 19.5, 5);
    assert_int_equal(SEE(&fixture, 2, 19, 5).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);
}

static void silence_turns_uncertain_at_the_first_unsafe_tick(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_with(CART, "max_sleep: 2,", "G[0,20] (x <= 15.5)");
    assert_int_equal(fixture_step(&fixture, 0, NULL).verdict, VERDICT_PENDING);
    fixture_restart(&fixture);
    assert_int_equal(SEE(&fixture, 0, 10, 5).next_tick, 2);
    for (int tick = 2; tick < 20; tick++) {
        struct decision decision = fixture_step(&fixture, tick, NULL);
        assert_int_equal(decision.verdict, tick < 6 ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN);
        assert_int_equal(decision.next_tick, tick + 1);
    }
    struct decision last = fixture_step(&fixture, 1000, NULL);
    assert_int_equal(last.verdict, VERDICT_INCONCLUSIVE);
    assert_int_equal(last.tick, 20);
    fixture_close(&fixture);
}

static void a_sample_after_a_gap_can_clear_it(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G[0,20] (x <= 15.5)");
    SEE(&fixture, 0, 10, 5);
    /* Reaching 15.5 and coming back to 12 takes 9 ticks. */
    assert_int_equal(SEE(&fixture, 8, 12, 5).verdict, VERDICT_FEASIBLE);
    fixture_restart(&fixture);
    SEE(&fixture, 0, 10, 5);
    assert_int_equal(SEE(&fixture, 10, 12, 5).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void speed_is_inferred_from_positions(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "G[0,20] (z <= 80)");
    assert_int_equal(SEE(&fixture, 0, 77, NAN).verdict, VERDICT_FEASIBLE);
    assert_int_equal(SEE(&fixture, 1, 79.4, NAN).verdict, VERDICT_VIOLATED);
    fixture_restart(&fixture);
    assert_int_equal(SEE(&fixture, 0, 79.4, NAN).verdict, VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&fixture, 1, 79.4, NAN).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void off_model_names_variable_and_amount(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G[0,20] (x <= 30)");
    SEE(&fixture, 0, 10, 10);
    struct decision jump = SEE(&fixture, 2, 11, 4.5);
    assert_true(jump.off_model && jump.off_model_variable == 1 && fabs(jump.off_model_by + 3.5) < 1e-4);
    assert_int_equal(jump.verdict, VERDICT_FEASIBLE);
    assert_false(SEE(&fixture, 3, 11, 4.5).off_model);
    fixture_close(&fixture);

    /* Each value could occur, but not the two together. */
    fixture = fixture_open(DRONE, "G[0,20] (z <= 80)");
    SEE(&fixture, 0, 50, 0);
    jump = SEE(&fixture, 1, 51, 0);
    assert_true(jump.off_model && jump.off_model_variable == 0 && fabs(jump.off_model_by - 1) < 1e-4);
    fixture_close(&fixture);
}

static void outside_the_bounds_is_uncertain_unless_a_clause_breaks(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "G[0,20] (z <= 80)");
    struct decision fast = SEE(&fixture, 0, 50, 7);
    assert_true(fast.verdict == VERDICT_UNCERTAIN && fast.next_tick == 1 && fast.off_model);
    assert_true(fast.off_model_variable == 1 && fabs(fast.off_model_by - 2) < 1e-4);
    struct decision back = SEE(&fixture, 1, 53, 4);
    assert_true(back.verdict == VERDICT_FEASIBLE && !back.off_model);
    assert_int_equal(FIRST_VERDICT(&fixture, -3, 0), VERDICT_UNCERTAIN);
    assert_int_equal(FIRST_VERDICT(&fixture, 1e300, 0), VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&fixture, 1, 1e300, 0).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_lone_off_model_sample_settles_nothing(void **unused)
{
    (void)unused;
    const char *formulas[] = {"G[0,20] (x <= 30)", "F[0,40] (x >= 30)"};
    const enum verdict if_true[] = {VERDICT_VIOLATED, VERDICT_SATISFIED};
    for (int i = 0; i < 2; i++) {
        struct monitor_fixture fixture = fixture_open(CART, formulas[i]);
        for (int is_true = 0; is_true <= 1; is_true++) {
            fixture_restart(&fixture);
            SEE(&fixture, 0, 10, 5);
            struct decision odd = SEE(&fixture, 1, 35, 5);
            assert_true(odd.off_model && odd.verdict == VERDICT_UNCERTAIN && odd.next_tick == 2);
            assert_int_equal(fixture_step(&fixture, 2, NULL).verdict, VERDICT_UNCERTAIN);
            assert_int_equal(SEE(&fixture, 3, is_true ? 35 : 10, 5).verdict, is_true ? if_true[i] : VERDICT_FEASIBLE);
        }
        fixture_close(&fixture);
    }
}

static void only_a_sample_that_agrees_confirms_an_off_model_one(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G[0,20] (x <= 30)");
    SEE(&fixture, 0, 10, 5);
    SEE(&fixture, 1, 35, 5);
    assert_int_equal(SEE(&fixture, 2, 20, 5).verdict, VERDICT_UNCERTAIN);

    /* A sample that lacks the variable neither confirms the off-model sample nor dismisses it. */
    fixture_restart(&fixture);
    SEE(&fixture, 0, 10, 5);
    SEE(&fixture, 1, 35, 5);
    assert_int_equal(SEE(&fixture, 2, NAN, 5).verdict, VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&fixture, 3, 35, 5).verdict, VERDICT_VIOLATED);

    fixture_restart(&fixture);
    for (int tick = 0; tick < 20; tick++)
        SEE(&fixture, tick, 10, 5);
    assert_int_equal(SEE(&fixture, 20, 35, 5).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);
}

static void a_late_reading_is_widened(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(NOISY_CART, "G[0,20] (x <= 30)");
    struct observation observation;
    observation_clear(&observation);
    observation_add(&observation, fixture.task, 0, 10, 0.3);
    assert_true(fabs(observation.low[0] - 9.5) < 1e-9 && fabs(observation.high[0] - 10.5) < 1e-9);
    observation_add(&observation, fixture.task, 0, 10.4, 0.1);
    assert_true(fabs(observation.low[0] - 10.1) < 1e-9 && fabs(observation.high[0] - 10.5) < 1e-9);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uncertain_does_not_stick),
        cmocka_unit_test(ambiguous_progress_is_kept),
        cmocka_unit_test(silence_turns_uncertain_at_the_first_unsafe_tick),
        cmocka_unit_test(a_sample_after_a_gap_can_clear_it),
        cmocka_unit_test(speed_is_inferred_from_positions),
        cmocka_unit_test(off_model_names_variable_and_amount),
        cmocka_unit_test(outside_the_bounds_is_uncertain_unless_a_clause_breaks),
        cmocka_unit_test(a_lone_off_model_sample_settles_nothing),
        cmocka_unit_test(only_a_sample_that_agrees_confirms_an_off_model_one),
        cmocka_unit_test(a_late_reading_is_widened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
