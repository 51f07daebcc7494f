/*
 * Lone off-model samples next to samples that are partial or outside the state bounds, which no recorded case covers.
 */
#include "tests/support/monitor_fixture.h"

/* CART's y is at least 0, so a vehicle at y = -0.2 is outside the state bounds. */
static struct monitor_fixture fixture_open_outside(const char *formula)
{
    struct monitor_fixture fixture = fixture_open(CART, formula);
    SEE(&fixture, 0, 5, 0);
    SEE(&fixture, 1, 5, -0.2);
    SEE(&fixture, 2, 5, -0.2);
    return fixture;
}

static void a_glitch_back_into_the_bounds_settles_nothing(void **unused)
{
    (void)unused;
    const char *formulas[] = {"G[0,50] x <= 20", "F[0,50] x >= 30"};
    for (int i = 0; i < 2; i++) {
        struct monitor_fixture fixture = fixture_open_outside(formulas[i]);
        struct decision decision = SEE(&fixture, 3, 35, 0.5);
        assert_true(decision.verdict == VERDICT_UNCERTAIN && decision.off_model && decision.off_model_variable == 0);
        assert_int_equal(SEE(&fixture, 4, 5, -0.2).verdict, VERDICT_UNCERTAIN);
        assert_false(verdict_is_final(SEE(&fixture, 5, 5, 0.5).verdict));
        fixture_close(&fixture);
    }
}

static void a_jump_back_into_the_bounds_is_confirmed(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_outside("G[0,50] x <= 20");
    SEE(&fixture, 3, 35, 0.5);
    assert_int_equal(SEE(&fixture, 4, 35, 0.5).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_partial_sample_outside_the_bounds_does_not_let_a_glitch_in(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_outside("G[0,50] x <= 20");
    SEE(&fixture, 3, NAN, -0.2);
    assert_int_equal(SEE(&fixture, 4, 35, -0.2).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void silence_outside_the_bounds_may_hide_a_breach_there(void **unused)
{
    (void)unused;
    const char *formula = "G[0,5] y >= -1";
    struct monitor_fixture fixture = fixture_open_outside(formula);
    assert_int_equal(fixture_step(&fixture, 5, NULL).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);

    fixture = fixture_open_outside(formula);
    assert_int_equal(SEE(&fixture, 5, 5, 0.5).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);

    fixture = fixture_open_outside(formula);
    SEE(&fixture, 3, 5, -0.2);
    SEE(&fixture, 4, 5, -0.2);
    assert_int_equal(fixture_step(&fixture, 5, NULL).verdict, VERDICT_INCONCLUSIVE);
    fixture_close(&fixture);
}

static void only_a_sample_of_its_variable_settles_a_suspect(void **unused)
{
    (void)unused;
    const double glitches[] = {35, 500};
    for (int i = 0; i < 4; i++) {
        bool is_true = i >= 2;
        struct monitor_fixture fixture = fixture_open(CART, "G[0,50] x <= 20");
        SEE(&fixture, 0, 5, 5);
        SEE(&fixture, 1, glitches[i % 2], 5);
        struct decision decision = SEE(&fixture, 2, NAN, 5);
        assert_true(decision.verdict == VERDICT_UNCERTAIN && decision.next_tick == 3);
        assert_int_equal(SEE(&fixture, 3, is_true ? glitches[i % 2] : 5, 5).verdict,
                         is_true ? VERDICT_VIOLATED : VERDICT_FEASIBLE);
        fixture_close(&fixture);
    }
}

static void a_glitch_of_another_variable_is_alone_while_a_suspect_waits(void **unused)
{
    (void)unused;
    const double glitches[] = {35, 500};
    for (int i = 0; i < 4; i++) {
        bool is_true = i >= 2;
        struct monitor_fixture fixture = fixture_open(CART, "G[0,50] y <= 20");
        SEE(&fixture, 0, 5, 5);
        SEE(&fixture, 1, glitches[i % 2], 5);
        SEE(&fixture, 2, NAN, 5);
        assert_int_equal(SEE(&fixture, 3, NAN, 28).verdict, VERDICT_UNCERTAIN);
        assert_int_equal(SEE(&fixture, 4, NAN, is_true ? 28 : 5).verdict,
                         is_true ? VERDICT_VIOLATED : VERDICT_FEASIBLE);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_glitch_back_into_the_bounds_settles_nothing),
        cmocka_unit_test(a_jump_back_into_the_bounds_is_confirmed),
        cmocka_unit_test(a_partial_sample_outside_the_bounds_does_not_let_a_glitch_in),
        cmocka_unit_test(silence_outside_the_bounds_may_hide_a_breach_there),
        cmocka_unit_test(only_a_sample_of_its_variable_settles_a_suspect),
        cmocka_unit_test(a_glitch_of_another_variable_is_alone_while_a_suspect_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
