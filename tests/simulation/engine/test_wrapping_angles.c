/* Angles that wrap. */
#include "tests/oracle/random_scenario.h"
#include "tests/support/monitor_fixture.h"

#define TURRET "step: 1s, state: {h: [0, 360]}, input: {w: [-10, 10]}, next: {h: h + w}"

/* The first state is the angle. */
static struct monitor_fixture fixture_open_wrapped(const char *model, const char *formula)
{
    struct error error;
    struct monitor_fixture fixture = {.config = fixture_config(model, "", formula), .workspace = workspace_new()};
    ((struct model_spec *)fixture.config->tasks[0].model)->wraps[0] = true;
    fixture.task = task_compile(&fixture.config->tasks[0], NULL, &error);
    if (!fixture.task)
        fail_msg("%s", error.message);
    fixture_restart(&fixture);
    return fixture;
}

static void a_target_across_the_seam_is_reached_the_short_way(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_wrapped(TURRET, "F[0,4] (h in [20,30])");
    assert_int_equal(FIRST_VERDICT(&fixture, 339), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 341), VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    assert_int_equal(SEE(&fixture, 1, 351).verdict, VERDICT_FEASIBLE);
    assert_int_equal(SEE(&fixture, 2, 361).verdict, VERDICT_FEASIBLE);
    assert_int_equal(SEE(&fixture, 3, 9).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_sleep_ends_in_time_for_a_breach_across_the_seam(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_wrapped(TURRET, "G[0,20] not (h in [15,90])");
    assert_int_equal(SEE(&fixture, 0, 340).next_tick, 4);
    fixture_close(&fixture);
}

/* Turns one way through the seam, with the noise at its bounds and some samples lost. */
static void turn_check(struct monitor_fixture *fixture, uint64_t seed)
{
    const struct model_spec *model = fixture->config->tasks[0].model;
    struct random random = {seed};
    double period = model->states[0].high - model->states[0].low;
    double side = random_chance(&random, 0.5) ? 1 : -1;
    struct state_vector state = {{model->states[0].low - side * random_real(&random, 0, period / 10)}};
    for (int i = 1; i < model->state_count; i++)
        state.values[i] = (model->states[i].low + model->states[i].high) / 2;
    struct decision decision = {0};
    fixture_restart(fixture);
    for (int tick = 0; decision.next_tick >= 0; tick++) {
        if (tick == decision.next_tick || random_chance(&random, 0.4)) {
            struct state_vector seen = state;
            for (int i = 0; i < model->state_count; i++)
                seen.values[i] += model->noise[i] * random_int(&random, -1, 1);
            seen.values[0] -= period * floor((seen.values[0] - model->states[0].low) / period);
            decision = fixture_step(fixture, tick, tick > 0 && random_chance(&random, 0.2) ? NULL : seen.values);
            if (decision.off_model || decision.verdict == VERDICT_VIOLATED)
                fail_msg("STMON_SEED=%llu: off-model or violated at tick %d", (unsigned long long)seed, tick);
        }
        double input[MAX_INPUTS] = {0};
        input_draw(model, &random, input);
        input[0] = side * fabs(input[0]);
        state = oracle_simulate_tick(model, state, input);
    }
    assert_int_equal(decision.verdict, VERDICT_SATISFIED);
}

static void turning_through_the_seam_is_never_off_model(void **unused)
{
    (void)unused;
    static const char *const models[] = {
        TURRET ", noise: {h: 2}",
        "step: 1s, state: {h: [-180, 180], w: [-50, 50]}, input: {a: [-4, 4]}, noise: {h: 2, w: 0.5}, "
        "derivative: {h: w, w: a}",
        "step: 1s, state: {h: [-180, 180], w: [-50, 50], b: [-5, 5]}, input: {a: [-4, 4]}, noise: {h: 2, w: 0.5}, "
        "next: {h: h + w + b, w: 0.8*w + b, b: 0.2*b + a}",
        "step: 1s, state: {h: [-180, 180], x: [-20, 20], y: [-20, 20]}, input: {w: [-20, 20], v: [0, 1]}, "
        "noise: {h: 3, x: 0.1, y: 0.1}, next: {h: h + w, x: x + v*cos(h*pi/180), y: y + v*sin(h*pi/180)}",
    };
    for (size_t m = 0; m < sizeof models / sizeof *models; m++) {
        struct monitor_fixture fixture = fixture_open_wrapped(models[m], "G[0,10] true");
        for (int round = 0; round < scenario_rounds(30); round++)
            turn_check(&fixture, scenario_first_seed() + round);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_target_across_the_seam_is_reached_the_short_way),
        cmocka_unit_test(a_sleep_ends_in_time_for_a_breach_across_the_seam),
        cmocka_unit_test(turning_through_the_seam_is_never_off_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
