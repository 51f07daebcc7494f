/* Noise, gaps and wrong models: values worked out on paper. */
#include "tests/engine/rig.h"

#define NOISY_CART CART ", noise: {x: 0.2, y: 0.2}"

static void uncertain_does_not_stick(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(NOISY_CART, "F[0,10] (x >= 20)");
    assert_int_equal(FIRST_VERDICT(&rig, 9.7, 5), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&rig, 10.2, 5), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&rig, 10.1, 5), VERDICT_UNCERTAIN);
    /* Only a start above 10.1 can be within the noise of this. */
    assert_int_equal(SEE(&rig, 1, 11.3, 5).verdict, VERDICT_FEASIBLE);
    rig_close(&rig);
}

static void ambiguous_progress_is_kept(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(NOISY_CART, "F[0,2] (x >= 20)");
    assert_int_equal(SEE(&rig, 0, 20, 5).verdict, VERDICT_FEASIBLE);
    SEE(&rig, 1, 19.5, 5);
    assert_int_equal(SEE(&rig, 2, 19, 5).verdict, VERDICT_INCONCLUSIVE);
    rig_close(&rig);
}

static void silence_turns_uncertain_at_the_first_unsafe_tick(void **unused)
{
    (void)unused;
    struct rig rig = rig_open_with(CART, "max_sleep: 2,", "G[0,20] (x <= 15.5)");
    assert_int_equal(rig_step(&rig, 0, NULL).verdict, VERDICT_PENDING);
    rig_restart(&rig);
    assert_int_equal(SEE(&rig, 0, 10, 5).next_tick, 2);
    for (int tick = 2; tick < 20; tick++) {
        struct decision decision = rig_step(&rig, tick, NULL);
        assert_int_equal(decision.verdict, tick < 6 ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN);
        assert_int_equal(decision.next_tick, tick + 1);
    }
    struct decision last = rig_step(&rig, 1000, NULL);
    assert_int_equal(last.verdict, VERDICT_INCONCLUSIVE);
    assert_int_equal(last.tick, 20);
    rig_close(&rig);
}

static void a_sample_after_a_gap_can_clear_it(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(CART, "G[0,20] (x <= 15.5)");
    SEE(&rig, 0, 10, 5);
    /* Reaching 15.5 and coming back to 12 takes 9 ticks. */
    assert_int_equal(SEE(&rig, 8, 12, 5).verdict, VERDICT_FEASIBLE);
    rig_restart(&rig);
    SEE(&rig, 0, 10, 5);
    assert_int_equal(SEE(&rig, 10, 12, 5).verdict, VERDICT_UNCERTAIN);
    rig_close(&rig);
}

static void speed_is_inferred_from_positions(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(DRONE, "G[0,20] (z <= 80)");
    assert_int_equal(SEE(&rig, 0, 77, NAN).verdict, VERDICT_FEASIBLE);
    assert_int_equal(SEE(&rig, 1, 79.4, NAN).verdict, VERDICT_VIOLATED);
    rig_restart(&rig);
    assert_int_equal(SEE(&rig, 0, 79.4, NAN).verdict, VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&rig, 1, 79.4, NAN).verdict, VERDICT_FEASIBLE);
    rig_close(&rig);
}

static void off_model_names_variable_and_amount(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(CART, "G[0,20] (x <= 30)");
    SEE(&rig, 0, 10, 10);
    struct decision jump = SEE(&rig, 2, 11, 4.5);
    assert_true(jump.off_model && jump.off_model_variable == 1 && fabs(jump.off_model_by + 3.5) < 1e-4);
    assert_int_equal(jump.verdict, VERDICT_FEASIBLE);
    assert_false(SEE(&rig, 3, 11, 4.5).off_model);
    rig_close(&rig);

    /* Each value could occur, but not the two together. */
    rig = rig_open(DRONE, "G[0,20] (z <= 80)");
    SEE(&rig, 0, 50, 0);
    jump = SEE(&rig, 1, 51, 0);
    assert_true(jump.off_model && jump.off_model_variable == 0 && fabs(jump.off_model_by - 1) < 1e-4);
    rig_close(&rig);
}

static void outside_the_bounds_is_uncertain_unless_a_clause_breaks(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(DRONE, "G[0,20] (z <= 80)");
    struct decision fast = SEE(&rig, 0, 50, 7);
    assert_true(fast.verdict == VERDICT_UNCERTAIN && fast.next_tick == 1 && fast.off_model);
    assert_true(fast.off_model_variable == 1 && fabs(fast.off_model_by - 2) < 1e-4);
    struct decision back = SEE(&rig, 1, 53, 4);
    assert_true(back.verdict == VERDICT_FEASIBLE && !back.off_model);
    assert_int_equal(FIRST_VERDICT(&rig, -3, 0), VERDICT_UNCERTAIN);
    assert_int_equal(FIRST_VERDICT(&rig, 1e300, 0), VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&rig, 1, 1e300, 0).verdict, VERDICT_VIOLATED);
    rig_close(&rig);
}

static void a_lone_off_model_sample_settles_nothing(void **unused)
{
    (void)unused;
    const char *formulas[] = {"G[0,20] (x <= 30)", "F[0,40] (x >= 30)"};
    const enum verdict if_true[] = {VERDICT_VIOLATED, VERDICT_SATISFIED};
    for (int i = 0; i < 2; i++) {
        struct rig rig = rig_open(CART, formulas[i]);
        for (int is_true = 0; is_true <= 1; is_true++) {
            rig_restart(&rig);
            SEE(&rig, 0, 10, 5);
            struct decision odd = SEE(&rig, 1, 35, 5);
            assert_true(odd.off_model && odd.verdict == VERDICT_UNCERTAIN && odd.next_tick == 2);
            assert_int_equal(rig_step(&rig, 2, NULL).verdict, VERDICT_UNCERTAIN);
            assert_int_equal(SEE(&rig, 3, is_true ? 35 : 10, 5).verdict, is_true ? if_true[i] : VERDICT_FEASIBLE);
        }
        rig_close(&rig);
    }
}

static void only_a_sample_that_agrees_bears_out_an_off_model_one(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(CART, "G[0,20] (x <= 30)");
    SEE(&rig, 0, 10, 5);
    SEE(&rig, 1, 35, 5);
    assert_int_equal(SEE(&rig, 2, 20, 5).verdict, VERDICT_UNCERTAIN);

    /* A sample that lacks the variable neither bears it out nor dismisses it. */
    rig_restart(&rig);
    SEE(&rig, 0, 10, 5);
    SEE(&rig, 1, 35, 5);
    assert_int_equal(SEE(&rig, 2, NAN, 5).verdict, VERDICT_UNCERTAIN);
    assert_int_equal(SEE(&rig, 3, 35, 5).verdict, VERDICT_VIOLATED);

    rig_restart(&rig);
    for (int tick = 0; tick < 20; tick++)
        SEE(&rig, tick, 10, 5);
    assert_int_equal(SEE(&rig, 20, 35, 5).verdict, VERDICT_INCONCLUSIVE);
    rig_close(&rig);
}

static void a_late_reading_is_widened(void **unused)
{
    (void)unused;
    struct rig rig = rig_open(NOISY_CART, "G[0,20] (x <= 30)");
    struct observation observation;
    observation_clear(&observation);
    observation_add(&observation, rig.task, 0, 10, 0.3);
    assert_true(fabs(observation.low[0] - 9.5) < 1e-9 && fabs(observation.high[0] - 10.5) < 1e-9);
    observation_add(&observation, rig.task, 0, 10.4, 0.1);
    assert_true(fabs(observation.low[0] - 10.1) < 1e-9 && fabs(observation.high[0] - 10.5) < 1e-9);
    rig_close(&rig);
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
        cmocka_unit_test(only_a_sample_that_agrees_bears_out_an_off_model_one),
        cmocka_unit_test(a_late_reading_is_widened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
