/* Horizons too long for the oracle: with tables of one part, the referee must give the verdicts of exact tables. */
#include "lib/monitor/referee/feasibility_search.h"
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

#define PLANE                                                                                                          \
    "step: 500ms, state: {x: [-3000, 3000], y: [-3000, 3000], h: [-pi, pi], v: [15, 28]}, angles: [h], "               \
    "input: {a: [-1, 1], w: [-0.25, 0.25]}, derivative: {x: v*cos(h), y: v*sin(h), h: w, v: a}, "                      \
    "noise: {x: 0.1, y: 0.1, h: 0.001, v: 0.01}"

/* How far the plane gets beyond 3 x + 4 y = 500, in metres, if it brakes and turns away as hard as it can. */
static double plane_overshoot(const struct task *task, const double *start)
{
    double least = INFINITY;
    for (int side = -1; side <= 1; side += 2) {
        double state[4] = {start[0], start[1], start[2], start[3]}, most = -INFINITY;
        for (int tick = 0; tick < 24; tick++) {
            task_advance(task, state, (double[]){fmax(-1, 2 * (15 - state[3])), 0.25 * side}, state);
            most = fmax(most, (3 * state[0] + 4 * state[1] - 500) / 5);
        }
        least = fmin(least, most);
    }
    return least;
}

static void plane_check_alarms(struct monitor_fixture *fixture, struct random *random)
{
    int alarms = 0;
    for (int round = 0; round < 40; round++) {
        double start[4] = {0, 0, atan2(4, 3) + random_real(random, -0.8, 0.8), random_real(random, 16, 27)};
        double overshoot = round % 2 ? random_real(random, 3, 20) : random_real(random, -20, -0.1);
        start[0] = (overshoot - plane_overshoot(fixture->task, start)) * 5 / 3;
        fixture_restart(fixture);
        bool is_violated = fixture_step(fixture, 0, start).verdict == VERDICT_VIOLATED;
        assert_int_equal(is_violated, overshoot > 0);
        alarms += is_violated;
    }
    assert_int_equal(alarms, 20);
}

/* A lean monitor works each prediction out again, and must decide alike. */
static void plane_check_sleeps(struct monitor_fixture *fixture)
{
    fixture_restart(fixture);
    struct monitor_fixture lean = *fixture;
    lean.monitor = monitor_new_lean(fixture->task);
    double state[4] = {-1000, -1000, 1, 20};
    int64_t longest = 0;
    for (struct decision decision = {0}; decision.next_tick >= 0;) {
        int64_t tick = decision.next_tick;
        decision = fixture_step(fixture, tick, state);
        struct decision other = fixture_step(&lean, tick, state);
        assert_false(decision.off_model);
        assert_int_equal(decision.verdict, other.verdict);
        assert_int_equal(decision.next_tick, other.next_tick);
        longest = decision.next_tick - tick > longest ? decision.next_tick - tick : longest;
        for (int64_t k = tick; k < decision.next_tick; k++) {
            assert_true(k == tick || plane_overshoot(fixture->task, state) <= 0);
            task_advance(fixture->task, state, (double[]){0, 0}, state);
        }
    }
    assert_in_range(longest, 8, 15);
    assert_true(3 * state[0] + 4 * state[1] < 500);
    monitor_free(lean.monitor);
}

/* A query about a plane that heads for the fence and is too near to turn away. */
static struct referee_query plane_query_doomed(struct monitor_fixture *fixture)
{
    const struct task *task = fixture->task;
    struct scratch *scratch = workspace_open(fixture->workspace, UINT64_MAX);
    double point[MAX_DIM];
    frame_to_point(&task->model.frame, (double[MAX_STATES]){30, 40, atan2(4, 3), 25}, point);
    struct belief_pair pair = {shape_box(scratch, 4, false, point, point), .stage = task->progress.task.start};
    return (struct referee_query){scratch, task, pair, INT64_MAX, .last_work = referee_budget(task)};
}

static void plane_check_budget(struct monitor_fixture *fixture)
{
    struct referee_query query = plane_query_doomed(fixture);
    enum feasibility feasibility;
    assert_true(manoeuvres_decide(&query, &feasibility));
    assert_int_equal(feasibility, FEASIBILITY_IMPOSSIBLE);
    uint64_t needed = query.scratch->work;
    query.last_work = needed;
    assert_false(manoeuvres_decide(&query, &feasibility));
    assert_true(query.scratch->work - needed < needed / 10);
}

/* A plan may try hundreds of starts, so steering that misses the table must give its memory back. */
static void plane_check_steering_memory(struct monitor_fixture *fixture)
{
    struct referee_query query = plane_query_doomed(fixture);
    struct waypoint start = {0};
    shape_centre(query.scratch, query.pair.shape, start.point);
    struct trajectory trajectory = {0};
    SCRATCH_PUSH(query.scratch, struct waypoint, trajectory.waypoints, trajectory.count, start);
    const char *top = query.scratch->top;
    assert_false(trajectory_finish(query.scratch, query.task, &trajectory, query.pair.stage));
    assert_ptr_equal(query.scratch->top, top);
}

static void a_plane_before_a_fence(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open_with(PLANE, "max_sleep: 15,", "G (3*x + 4*y <= 500)");
    plane_check_alarms(&fixture, &(struct random){scenario_first_seed()});
    plane_check_sleeps(&fixture);
    plane_check_steering_memory(&fixture);
    plane_check_budget(&fixture);
    fixture_close(&fixture);
}

static void a_fence_with_an_obstacle(void **unused)
{
    (void)unused;
    starts_compare(DRONE, "G (z in [5,95] and not (z in [40,60] and vz >= 3))");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(round_a_wall),
        cmocka_unit_test(goals_in_any_order),
        cmocka_unit_test(with_inertia),
        cmocka_unit_test(an_unstable_model),
        cmocka_unit_test(beyond_the_reach_of_one_search),
        cmocka_unit_test(a_fence_with_an_obstacle),
        cmocka_unit_test(a_plane_before_a_fence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
