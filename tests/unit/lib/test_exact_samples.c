/* Exact samples of small models: values worked out on paper, and the edge cases of the geometry. */
#include "tests/support/monitor_fixture.h"

static void sleeps_as_in_the_paper(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "(z in [30,60]) U[13,23] (z in [55,60])");
    assert_int_equal(SEE(&fixture, 0, 40.6, 2.7).next_tick, 8);
    fixture_check_plan(&fixture);
    fixture_close(&fixture);
}

static void alarms_before_the_breach(void **unused)
{
    (void)unused;
    /* A drone that brakes from vz = 5 still climbs by 1.25. */
    struct monitor_fixture fixture = fixture_open(DRONE, "G[0,20] (z <= 80)");
    assert_int_equal(FIRST_VERDICT(&fixture, 78.75, 5), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 78.76, 5), VERDICT_VIOLATED);
    assert_int_equal(SEE(&fixture, 5, 10, 0).tick, 0);
    fixture_close(&fixture);
}

static void touching_parts_are_not_ambiguous(void **unused)
{
    (void)unused;
    /* The first prediction is a segment that the region's edge splits. The second tells the halves apart. */
    struct monitor_fixture fixture = fixture_open(DRONE, "F[0,40] (z <= 20) and G[0,40] (z <= 90)");
    assert_true(SEE(&fixture, 0, 20.5, 0).next_tick >= 2);
    fixture_close(&fixture);
}

static void a_state_on_an_edge_while_asleep_is_inside(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_with(DRONE, "max_sleep: 2,", "F[0,40] (z <= 20)");
    assert_int_equal(SEE(&fixture, 0, 20.5, 0).next_tick, 2);
    /* z - vz/2 is the altitude one tick before. */
    assert_int_equal(SEE(&fixture, 2, 20.5, 1).verdict, VERDICT_SATISFIED);
    fixture_restart(&fixture);
    SEE(&fixture, 0, 20.5, 0);
    assert_int_equal(SEE(&fixture, 2, 20.501, 1).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void a_seam_is_not_a_corridor(void **unused)
{
    (void)unused;
    const char *walls = "regions: {south: 'x in [10,15] and y in [0,15]', north: {over: [x, y], polygon: "
                        "[[10,15], [15,15], [15,30], [10,30]]}, gap: 'x in [10,15] and y in [15.01,30]'},";
    struct monitor_fixture shut = fixture_open_with(CART, walls, "F[0,30] (x >= 20) and G[0,30] not (south or north)");
    assert_int_equal(FIRST_VERDICT(&shut, 5, 15), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&shut, 5, 0), VERDICT_VIOLATED);
    fixture_close(&shut);
    shut = fixture_open_with(CART, walls, "F[0,30] (x >= 20) and G[0,30] not south and G[0,30] not north");
    assert_int_equal(FIRST_VERDICT(&shut, 5, 15), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&shut, 10, 15), VERDICT_VIOLATED);
    fixture_close(&shut);
    shut = fixture_open_with(CART, walls, "F[0,20] (x >= 20) and G[0,25] not south and G[2,30] not north");
    assert_int_equal(FIRST_VERDICT(&shut, 5, 15), VERDICT_VIOLATED);
    fixture_close(&shut);
    struct monitor_fixture open = fixture_open_with(CART, walls, "F[0,30] (x >= 20) and G[0,30] not (south or gap)");
    assert_int_equal(FIRST_VERDICT(&open, 5, 15), VERDICT_FEASIBLE);
    fixture_check_plan(&open);
    fixture_close(&open);
}

static void a_region_may_be_flat(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "F[0,5] (x in [10,10])");
    assert_int_equal(FIRST_VERDICT(&fixture, 4.9, 3), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 10, 3), VERDICT_SATISFIED);
    assert_int_equal(FIRST_VERDICT(&fixture, 5, 3), VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void a_concave_polygon_is_not_its_hull(void **unused)
{
    (void)unused;
    const char *yard =
        "regions: {yard: {over: [x, y], polygon: [[0,0],[20,0],[20,20],[15,20],[15,5],[5,5],[5,20],[0,20]]}},";
    struct monitor_fixture fixture = fixture_open_with(CART, yard, "G[0,12] yard and F[0,12] (x >= 15)");
    assert_int_equal(FIRST_VERDICT(&fixture, 10, 10), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 5, 7.9), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 5, 8.1), VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void the_ends_of_an_angle_are_one_place(void **unused)
{
    (void)unused;
    const char *turret = "step: 1s, state: {h: [0, 360]}, angles: [h], input: {u: [-20, 20]}, next: {h: h + u}";
    struct monitor_fixture fixture = fixture_open(turret, "G[0,5] (h in [0,10])");
    assert_int_equal(FIRST_VERDICT(&fixture, 360), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 359), VERDICT_VIOLATED);
    fixture_close(&fixture);
    fixture_refused(turret, "G[0,5] (h in [350,370])", "past the end of the angle's range");
}

static void the_two_untils_differ(void **unused)
{
    (void)unused;
    struct monitor_fixture paper = fixture_open(CART, "(x >= 5) U[3,6] (x >= 8)");
    assert_int_equal(FIRST_VERDICT(&paper, 3, 3), VERDICT_FEASIBLE);
    fixture_close(&paper);
    struct monitor_fixture textbook = fixture_open(CART, "(x >= 5) until[3,6] (x >= 8)");
    assert_int_equal(FIRST_VERDICT(&textbook, 3, 3), VERDICT_VIOLATED);
    fixture_close(&textbook);
}

static void derivatives_are_held_exactly(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        fixture_open("step: 2s, state: {x: [-9, 9], v: [-9, 9]}, input: {u: [0, 1]}, derivative: {x: v, v: u - x}",
                     "G[0,3] (x <= 8)");
    double next[2];
    task_advance(fixture.task, (double[]){3, 0}, (double[]){1}, next);
    assert_true(fabs(next[0] - (1 + 2 * cos(2))) < 1e-12 && fabs(next[1] + 2 * sin(2)) < 1e-12);
    fixture_close(&fixture);
}

static void three_coupled_states(void **unused)
{
    (void)unused;
    /* From rest, p gains 0, 0, 1, 4 and then 10. */
    struct monitor_fixture fixture =
        fixture_open("step: 1s, state: {p: [0, 99], v: [-9, 9], a: [-5, 5]}, input: {j: [-1, 1]}, "
                     "next: {p: p + v, v: v + a, a: a + j}",
                     "F[0,5] (p >= 50)");
    assert_int_equal(FIRST_VERDICT(&fixture, 39.9, 0, 0), VERDICT_VIOLATED);
    assert_int_equal(FIRST_VERDICT(&fixture, 40.1, 0, 0), VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    fixture_close(&fixture);
}

static void an_impossible_task_is_known_as_such(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "F[0,5] (z <= 10) and F[0,5] (z >= 90)");
    assert_false(task_summarise(fixture.task).satisfiable);
    fixture_close(&fixture);
}

static bool never_go_on(void *context, double share)
{
    *(double *)context = share;
    return false;
}

static void compiling_keeps_to_its_limits(void **unused)
{
    (void)unused;
    fixture_refused(DRONE, "G[0,600000] F[0,600000] (z <= 10)", "the limit is 1000000");
    struct config *config = fixture_config(DRONE, "", "F[0,5000] (z <= 10)");
    struct error error;
    assert_null(task_compile(&config->tasks[0], &(struct compile_options){.max_bytes = 1 << 17}, &error));
    double share = -1;
    assert_null(
        task_compile(&config->tasks[0], &(struct compile_options){.progress = never_go_on, .context = &share}, &error));
    assert_true(share >= 0 && share <= 1);
    config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sleeps_as_in_the_paper),
        cmocka_unit_test(alarms_before_the_breach),
        cmocka_unit_test(touching_parts_are_not_ambiguous),
        cmocka_unit_test(a_state_on_an_edge_while_asleep_is_inside),
        cmocka_unit_test(a_seam_is_not_a_corridor),
        cmocka_unit_test(a_region_may_be_flat),
        cmocka_unit_test(a_concave_polygon_is_not_its_hull),
        cmocka_unit_test(the_ends_of_an_angle_are_one_place),
        cmocka_unit_test(the_two_untils_differ),
        cmocka_unit_test(derivatives_are_held_exactly),
        cmocka_unit_test(three_coupled_states),
        cmocka_unit_test(an_impossible_task_is_known_as_such),
        cmocka_unit_test(compiling_keeps_to_its_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
