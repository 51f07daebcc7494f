/*
 * Curved regions, plain and negated: the inner pieces lie within the true region, and it lies within the outer pieces.
 */
#include "lib/monitor/task_internal.h"
#include "tests/oracle/random_config.h"
#include "tests/oracle/set_sampling.h"
#include "tests/support/monitor_fixture.h"
#include "tools/sim/formula_truth.h"

#define MODEL_3D                                                                                                       \
    "step: 1s, state: {x: [-3, 3], y: [-1, 4], z: [-2, 2]}, input: {u: [-1, 1]}, next: {x: x + u, y: y, z: z}"

struct curve_trial {
    uint64_t seed;
    struct random random;
    struct config_text keys, formula;
    double centre[2], radius; /* of a circle; otherwise the radius is 0 */
    struct monitor_fixture fixture;
    struct frame frame;
    struct region region;
    int inside, outside; /* points that the pieces settle */
};

static void circle_draw(struct curve_trial *trial)
{
    double x = trial->centre[0] = random_int(&trial->random, -30, 30) / 10.0;
    double y = trial->centre[1] = random_int(&trial->random, -10, 40) / 10.0;
    double radius = trial->radius = random_int(&trial->random, 1, 300) / 100.0;
    int kind = random_int(&trial->random, 0, 2);
    config_text_add(&trial->keys, "regions: {disc: {over: [x, y], circle: {center: [%g, %g], radius: %g}}},", x, y,
                    radius);
    if (kind == 0)
        config_text_add(&trial->formula, "disc");
    else if (kind == 1)
        config_text_add(&trial->formula, "sqrt((x - %g)^2 + (y - %g)^2) <= %g", x, y, radius);
    else
        config_text_add(&trial->formula, "%g^2 >= (x - %g)*(x - %g) + (y - %g)^2", radius, x, x, y);
}

/* An ellipse or an ellipsoid, or with a negative weight a saddle. */
static void quadric_draw(struct curve_trial *trial)
{
    struct random *random = &trial->random;
    for (int i = random_int(random, 1, 2); i >= 0; i--) {
        double weight = random_real(random, -0.3, 2), slant = random_real(random, -1, 1);
        config_text_add(&trial->formula, "%.2f*(%c + %.2f*x - %.2f)^2 + ", weight, 'x' + i, slant,
                        random_real(random, -1, 1));
    }
    const char *relation = random_chance(random, 0.5) ? "<=" : ">=";
    config_text_add(&trial->formula, "0 %s %.2f", relation, random_real(random, 0.1, 4));
}

static void comparison_draw(struct curve_trial *trial)
{
    config_text_add(&trial->formula, "%s(", random_chance(&trial->random, 0.3) ? "sqrt" : "");
    draw_expression(&trial->random, "xy", 2, &trial->formula);
    config_text_add(&trial->formula, ") <= 0.123 + ");
    draw_expression(&trial->random, "xyz", 1, &trial->formula);
}

static void expect(const struct curve_trial *trial, bool holds, const char *failure, const struct state_vector *state)
{
    if (!holds)
        fail_msg("STMON_SEED=%llu: %s at (%.9g, %.9g, %.9g)\n%s %s", (unsigned long long)trial->seed, failure,
                 state->values[0], state->values[1], state->values[2], trial->keys.text, trial->formula.text);
}

static void state_check(struct curve_trial *trial, struct state_vector state)
{
    double point[MAX_DIM];
    frame_to_point(&trial->frame, state.values, point);
    bool truly = truth_of_formula(trial->region.formula, &state, 1, 0) == TRUTH_TRUE;
    bool inner = set_holds(trial->region.inner, point, -TOLERANCE);
    bool outer = set_holds(trial->region.outer, point, 0);
    expect(trial, truly || !inner, "an inner piece leaves the region", &state);
    expect(trial, outer || !truly, "the outer pieces miss some of the region", &state);
    trial->inside += inner;
    trial->outside += !outer;

    struct interval box[MAX_STATES];
    for (int i = 0; i < 3; i++) {
        double width = random_real(&trial->random, 0, 0.1), below = random_real(&trial->random, 0, width);
        box[i] = (struct interval){state.values[i] - below, state.values[i] - below + width};
    }
    expect(trial, region_membership(&trial->region, box) & (truly ? MEMBERSHIP_IN : MEMBERSHIP_OUT),
           "a box is misjudged", &state);

    double distance = hypot(state.values[0] - trial->centre[0], state.values[1] - trial->centre[1]);
    if (trial->radius > 0 && fabs(distance - trial->radius) > 0.02 * trial->radius)
        expect(trial, set_holds(trial->region.inner, point, 0) == outer, "a circle is out by more than 2%", &state);
}

static void region_check(struct curve_trial *trial)
{
    struct error error = {0};
    if (setjmp(trial->fixture.workspace->escape))
        fail_msg("STMON_SEED=%llu: %s", (unsigned long long)trial->seed, error.message);
    struct scratch keep;
    scratch_init(&keep, SIZE_MAX, &trial->fixture.workspace->escape);
    trial->region.resolved = trial->region.formula;
    region_build(&keep, workspace_open(trial->fixture.workspace, UINT64_MAX), &trial->frame, &trial->region, &error);
    for (int n = 0; n < 300; n++) {
        state_check(trial, state_draw(trial->frame.spec, &trial->random));
        struct set pieces = n % 2 ? trial->region.inner : trial->region.outer;
        if (pieces.count == 0)
            continue;
        struct state_vector near = set_draw_state(&trial->frame, pieces, n % 2 ? 0.999 : 1.001, &trial->random);
        if (state_in_bounds(trial->frame.spec, &near))
            state_check(trial, near);
    }
    scratch_destroy(&keep);
}

static void trials_run(void (*draw)(struct curve_trial *), int rounds)
{
    int inside = 0, outside = 0;
    for (int round = 0; round < rounds; round++) {
        uint64_t seed = scenario_first_seed() + round;
        struct curve_trial trial = {seed, {seed}, .fixture.workspace = workspace_new()};
        config_text_add(&trial.formula, "G[0,1] (%s(", random_chance(&trial.random, 0.5) ? "not " : "");
        draw(&trial);
        config_text_add(&trial.formula, "))");
        trial.fixture.config = fixture_config(MODEL_3D, trial.keys.text, trial.formula.text);
        frame_init(&trial.frame, &trial.fixture.config->models[0]);
        trial.region.formula = trial.fixture.config->tasks[0].clauses[0]->left;
        region_check(&trial);
        inside += trial.inside;
        outside += trial.outside;
        fixture_close(&trial.fixture);
    }
    assert_true(rounds < 20 || (inside > 50 * rounds && outside > 50 * rounds));
}

static void circles_are_enclosed_to_two_percent(void **unused)
{
    (void)unused;
    trials_run(circle_draw, scenario_rounds(100));
}

static void quadrics_are_enclosed(void **unused)
{
    (void)unused;
    trials_run(quadric_draw, scenario_rounds(30));
}

static void any_comparison_is_enclosed(void **unused)
{
    (void)unused;
    trials_run(comparison_draw, scenario_rounds(30));
}

static enum verdict verdict_at(const char *formula, double x, double y)
{
    struct monitor_fixture fixture = fixture_open(CART, formula);
    enum verdict verdict = SEE(&fixture, 0, x, y).verdict;
    fixture_close(&fixture);
    return verdict;
}

static void a_rounded_sample_on_a_curve_is_inside(void **unused)
{
    (void)unused;
    const char *disc = "G[0,0] (sqrt((x - 10)^2 + (y - 10)^2) <= 5)";
    assert_int_equal(verdict_at(disc, 13.535534, 13.535534), VERDICT_SATISFIED);
    assert_int_equal(verdict_at(disc, 13.5357, 13.5357), VERDICT_VIOLATED);
}

static void the_scale_of_a_comparison_does_not_matter(void **unused)
{
    (void)unused;
    const char *disc = "G[0,0] (1e-12*(x - 10)^2 + 1e-12*(y - 10)^2 <= 25e-12)";
    assert_int_equal(verdict_at(disc, 14.9, 10.98), VERDICT_SATISFIED);
    assert_int_equal(verdict_at(disc, 14.95, 10.98), VERDICT_VIOLATED);
}

static void a_comparison_without_a_value_is_false(void **unused)
{
    (void)unused;
    assert_int_equal(verdict_at("F[0,1] (sqrt(x - 20) <= 2)", 5, 15), VERDICT_VIOLATED);
    assert_int_equal(verdict_at("F[0,1] (sqrt(x - 20) <= 2)", 21, 15), VERDICT_SATISFIED);
    assert_int_equal(verdict_at("F[0,1] not ((x - 20)^0.5 <= 2)", 5, 15), VERDICT_SATISFIED);
    assert_int_equal(verdict_at("G[0,0] (sqrt((x - 9)^2 + (y - 9)^2 - 16) <= 5)", 9, 9), VERDICT_VIOLATED);
}

static void roots_of_sums_of_squares_are_accepted(void **unused)
{
    (void)unused;
    static const char *const models[] = {
        "step: 1s, state: {x: [-4, 5], y: [-3, 4]}, input: {u: [-1, 1]}, next: {x: x + u - 0.1*(x*x + y*y)^0.5, y: y}",
        "step: 1s, state: {x: [0, 4]}, input: {u: [0, 1]}, derivative: {x: u - 0.2*x^1.5}",
    };
    for (int m = 0; m < 2; m++) {
        struct monitor_fixture fixture = fixture_open(models[m], "F[0,5] (x >= 1.5)");
        assert_int_equal(SEE(&fixture, 0, 0.5, 0).verdict, VERDICT_FEASIBLE);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(circles_are_enclosed_to_two_percent),
        cmocka_unit_test(quadrics_are_enclosed),
        cmocka_unit_test(any_comparison_is_enclosed),
        cmocka_unit_test(a_rounded_sample_on_a_curve_is_inside),
        cmocka_unit_test(the_scale_of_a_comparison_does_not_matter),
        cmocka_unit_test(a_comparison_without_a_value_is_false),
        cmocka_unit_test(roots_of_sums_of_squares_are_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
