/* Horizons too long for the oracle: with tables of one part, the referee must give the verdicts of exact tables. */
#include "tests/oracle/random_scenario.h"
#include "tests/support/monitor_fixture.h"

static struct monitor_fixture fixture_with_one_part(const struct monitor_fixture *exact)
{
    struct error error;
    struct monitor_fixture fixture = {exact->config, .workspace = workspace_new()};
    fixture.task = task_compile(&fixture.config->tasks[0], &(struct compile_options){.most_parts = 1}, &error);
    if (!fixture.task)
        fail_msg("%s", error.message);
    assert_int_equal(task_summarise(exact->task).inner_sets, 0);
    assert_true(task_summarise(fixture.task).inner_sets > 0);
    return fixture;
}

static void starts_compare(const char *model, const char *formula)
{
    struct monitor_fixture exact = fixture_open(model, formula), inner = fixture_with_one_part(&exact);
    int rounds = scenario_rounds(40), counts[VERDICT_COUNT] = {0};
    for (int round = 0; round < rounds; round++) {
        struct random random = {scenario_first_seed() + round};
        struct state_vector start = state_draw(&exact.config->models[0], &random);
        fixture_restart(&exact);
        fixture_restart(&inner);
        enum verdict right = fixture_step(&exact, 0, start.values).verdict,
                     given = fixture_step(&inner, 0, start.values).verdict;
        if (given != right && given != VERDICT_UNCERTAIN)
            fail_msg("STMON_SEED=%llu: %s for %s in %s", (unsigned long long)scenario_first_seed() + round,
                     verdict_name(given), verdict_name(right), formula);
        counts[given]++;
    }
    print_message("%d feasible, %d violated, %d out of budget\n", counts[VERDICT_FEASIBLE], counts[VERDICT_VIOLATED],
                  counts[VERDICT_UNCERTAIN]);
    assert_int_equal(counts[VERDICT_UNCERTAIN], 0);
    assert_true(rounds < 40 || (counts[VERDICT_FEASIBLE] > 0 && counts[VERDICT_VIOLATED] > 0));
    inner.config = NULL;
    fixture_close(&inner);
    fixture_close(&exact);
}

static void round_a_wall(void **unused)
{
    (void)unused;
    starts_compare(CART, "F[0,35] (x >= 36 and y <= 4) and G[0,35] not (x in [20,24] and y <= 22)");
}

static void goals_in_any_order(void **unused)
{
    (void)unused;
    starts_compare(CART, "F[0,45] (x <= 4 and y <= 4) and F[0,45] (x >= 34 and y >= 25)");
}

static void with_inertia(void **unused)
{
    (void)unused;
    starts_compare(DRONE, "F[0,40] (z <= 10) and F[0,40] (z >= 80) and G[10,14] not (z in [40,50])");
}

static void an_unstable_model(void **unused)
{
    (void)unused;
    starts_compare("step: 1s, state: {x: [-2, 2], v: [-2, 2]}, input: {u: [-0.3, 0.3]}, "
                   "next: {x: x + 0.3*v, v: v + 0.3*x + u}",
                   "G[3,80] not (x in [-0.2,0.2]) and G[0,80] (v in [-1.5,1.5])");
}

static void beyond_the_reach_of_one_search(void **unused)
{
    (void)unused;
    starts_compare("step: 1s, state: {x: [0, 1000]}, input: {u: [-1, 1]}, next: {x: x + u}",
                   "F[280,300] (x in [10,20] or x in [900,910])");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(round_a_wall),
        cmocka_unit_test(goals_in_any_order),
        cmocka_unit_test(with_inertia),
        cmocka_unit_test(an_unstable_model),
        cmocka_unit_test(beyond_the_reach_of_one_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
