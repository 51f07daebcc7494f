/* Missions: which tasks become one, their alarms and reasons, their size, and what they keep across a restart. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/explain/explain.h"
#include "lib/monitor/checkpoint.h"
#include "lib/monitor/clock_checkpoint.h"
#include "lib/monitor/task_internal.h"
#include "tests/support/monitor_fixture.h"

#define ROBOT "step: 1s, state: {x: [0, 200], y: [0, 100]}, input: {u: [-2, 2], w: [-2, 2]}, derivative: {x: u, y: w}"
#define PADS                                                                                                           \
    "regions: {a: {over: [x, y], circle: {center: [20, 20], radius: 5}}, "                                             \
    "b: {over: [x, y], circle: {center: [180, 20], radius: 5}}},"
#define APPEND(text, ...) snprintf((text) + strlen(text), sizeof(text) - strlen(text), __VA_ARGS__)

static struct monitor_fixture mission_open(const char *model, const char *task_keys, const char *formula)
{
    struct monitor_fixture fixture = fixture_open_with(model, task_keys, formula);
    assert_true(task_summarise(fixture.task).by_time_to_go);
    return fixture;
}

static void reason_expect(struct monitor_fixture *fixture, const char *words)
{
    struct explanation explanation;
    assert_true(monitor_explain(fixture->monitor, fixture->workspace, &explanation));
    if (!strstr(explanation.text, words))
        fail_msg("\"%s\" lacks \"%s\"", explanation.text, words);
}

/* Answers each poll from `tick` on with the same state, and returns the first decision with another verdict. */
static struct decision stand_while(struct monitor_fixture *fixture, int64_t tick, const double *state,
                                   enum verdict verdict)
{
    struct decision decision = fixture_step(fixture, tick, state);
    while (decision.verdict == verdict)
        decision = fixture_step(fixture, decision.next_tick, state);
    return decision;
}

/* Returns the tick of the alarm of a vehicle that stands still, after checking that doubt began no earlier than this.
 */
static int64_t stall_alarm(struct monitor_fixture *fixture, const double *state, int64_t earliest_doubt)
{
    struct decision decision = stand_while(fixture, 0, state, VERDICT_FEASIBLE);
    assert_in_range(decision.tick, earliest_doubt, INT32_MAX);
    if (decision.verdict == VERDICT_UNCERTAIN)
        decision = stand_while(fixture, decision.next_tick, state, VERDICT_UNCERTAIN);
    assert_int_equal(decision.verdict, VERDICT_VIOLATED);
    return decision.tick;
}

static void tables_stay_where_they_are_better(void **unused)
{
    (void)unused;
    static const char *const formulas[] = {"F[0,400] x >= 190", "G (not a)", "F[0,60] a",
                                           "F[0,100] (x <= 9 and F[0,9] y <= 9)"};
    for (size_t f = 0; f < sizeof formulas / sizeof *formulas; f++) {
        struct monitor_fixture fixture = fixture_open_with(ROBOT, PADS, formulas[f]);
        assert_false(task_summarise(fixture.task).by_time_to_go);
        fixture_close(&fixture);
    }
}

static void a_day_at_100_ms(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 100ms, state: {s: [0, 9000]}, input: {v: [-1, 1]}, derivative: {s: v}", "max_sleep: 1000,",
                     "F[0,24h] s >= 8000");
    /* 7,000 m take 70,000 ticks, less the tolerance on the goal's edge. */
    assert_in_range(stall_alarm(&fixture, (double[MAX_STATES]){1000}, 793990), 794001, 794002);
    reason_expect(&fixture, "`s >= 8000` must be reached by tick 864000");
    fixture_close(&fixture);
}

static void a_bounded_patrol(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 100ms, state: {gap: [0, 100]}, input: {r: [-5, 5]}, derivative: {gap: r}", "",
                     "G[0,80s] F[0,25s] gap >= 12");
    assert_int_equal(stand_while(&fixture, 0, (double[MAX_STATES]){20}, VERDICT_FEASIBLE).verdict, VERDICT_SATISFIED);
    fixture_restart(&fixture);
    assert_int_equal(stall_alarm(&fixture, (double[MAX_STATES]){2.25}, 230), 231);
    fixture_close(&fixture);
}

static void thirty_two_goals(void **unused)
{
    (void)unused;
    char formula[4096] = "G[0,1000] not (x in [90,110] and y in [30,70])";
    for (int g = 0; g < 32; g++)
        APPEND(formula, " and F[0,1000] (x in [%d,%d] and y in [%d,%d])", 5 + g % 16 * 12, 9 + g % 16 * 12,
               g < 16 ? 8 : 88, g < 16 ? 12 : 92);
    struct monitor_fixture fixture = mission_open(ROBOT, "", formula);
    assert_int_equal(SEE(&fixture, 0, 3, 3).verdict, VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    fixture_restart(&fixture);
    /* The best tour takes about 220 ticks, the gaps between the goals 158, and the furthest goal alone 91. */
    assert_in_range(stall_alarm(&fixture, (double[MAX_STATES]){3, 3}, 760), 825, 850);
    fixture_close(&fixture);
}

/* Follows the monitor's own plan for some ticks, and returns the last decision. */
static struct decision plan_follow(struct monitor_fixture *fixture, struct decision decision, int ticks, double *state)
{
    struct plan *plan = monitor_plan(fixture->monitor, fixture->workspace);
    assert_true(plan && plan->length > ticks + 10);
    while (decision.next_tick < plan->first_tick + ticks) {
        memcpy(state, plan->rows[decision.next_tick - plan->first_tick].state, sizeof plan->rows->state);
        decision = fixture_step(fixture, decision.next_tick, state);
        assert_int_equal(decision.verdict, VERDICT_FEASIBLE);
    }
    free(plan);
    return decision;
}

static void eight_posts_across_a_restart(void **unused)
{
    (void)unused;
    char formula[1024] = "";
    for (int g = 0; g < 8; g++)
        APPEND(formula, "%sG F[0,300] (x in [%d,%d] and y in [%d,%d])", g ? " and " : "", 20 + g % 4 * 50,
               26 + g % 4 * 50, g < 4 ? 10 : 80, g < 4 ? 16 : 86);
    struct monitor_fixture fixture = mission_open(ROBOT, "", formula), resumed = fixture;
    double state[MAX_STATES] = {10, 10};
    struct decision last = plan_follow(&fixture, fixture_step(&fixture, 0, state), 600, state), restored;
    unsigned char bytes[CHECKPOINT_MAX_BYTES];
    resumed.monitor =
        monitor_resume(fixture.task, fixture.workspace, bytes, monitor_checkpoint(fixture.monitor, bytes), &restored);
    assert_non_null(resumed.monitor);
    assert_int_equal(restored.next_tick, last.next_tick);
    for (struct decision decision = last; !verdict_is_final(decision.verdict);) {
        restored = fixture_step(&resumed, decision.next_tick, state);
        decision = fixture_step(&fixture, decision.next_tick, state);
        assert_int_equal(restored.verdict, decision.verdict);
        assert_int_equal(restored.next_tick, decision.next_tick);
    }
    monitor_free(resumed.monitor);
    fixture_close(&fixture);
}

/* The stages of a checkpoint from tables mean nothing to clocks, so the post may have been visited at any time. */
static void a_checkpoint_from_tables_resumes(void **unused)
{
    (void)unused;
    struct monitor_fixture tables = fixture_open(CART, "G F[0,20] x <= 5"), mission = tables;
    struct error error;
    mission.task = task_compile(&tables.config->tasks[0], &(struct compile_options){.skip_tables = true}, &error);
    for (int tick = 0; tick <= 30; tick++)
        SEE(&tables, tick, tick < 28 ? 5 : tick - 22, 9);
    unsigned char bytes[CHECKPOINT_MAX_BYTES];
    struct decision last;
    mission.monitor =
        monitor_resume(mission.task, tables.workspace, bytes, monitor_checkpoint(tables.monitor, bytes), &last);
    assert_non_null(mission.monitor);
    assert_int_equal(SEE(&mission, 31, 8, 9).verdict, VERDICT_UNCERTAIN);
    assert_in_range(stand_while(&mission, 32, (double[MAX_STATES]){8, 9}, VERDICT_UNCERTAIN).tick, 46, 49);
    monitor_free(mission.monitor);
    task_free(mission.task);
    fixture_close(&tables);
}

static void a_response_that_starts_late(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(
        "step: 100ms, state: {x: [0, 100]}, signals: {call: bool}, input: {v: [-5, 5]}, derivative: {x: v}", "",
        "G (call -> F[10s,60s] x >= 50)");
    /* The vehicle is in the goal until just before the window of the call at tick 0 opens, or until it has. */
    for (int last_inside = 99; last_inside <= 100; last_inside++) {
        fixture_restart(&fixture);
        struct decision decision = {0};
        for (int tick = 0; tick <= 700 && !verdict_is_final(decision.verdict); tick++)
            decision = SEE(&fixture, tick, tick <= last_inside ? 50.1 : 49.8, tick == 0);
        assert_int_equal(decision.verdict, last_inside == 99 ? VERDICT_VIOLATED : VERDICT_FEASIBLE);
        assert_int_equal(decision.tick, last_inside == 99 ? 600 : 700);
    }
    fixture_close(&fixture);
}

static void a_stay_must_be_unbroken(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[0,300] G[0,30] a");
    struct decision decision = {0};
    for (int tick = 0; !verdict_is_final(decision.verdict); tick++)
        decision = SEE(&fixture, tick, tick == 25 ? 25.5 : 24.5, 20);
    assert_int_equal(decision.verdict, VERDICT_SATISFIED);
    assert_int_equal(decision.tick, 56);
    fixture_close(&fixture);
}

static void the_way_round_a_wall_counts(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open(ROBOT, PADS, "F[0,400] a and G[0,400] not (x in [40,60] and y <= 90)");
    /* Straight there is 22 ticks, and round the wall 35 up, 10 across and 33 down, less what can be cut off corners. */
    assert_in_range(stall_alarm(&fixture, (double[MAX_STATES]){70, 20}, 310), 323, 330);
    fixture_close(&fixture);
}

static void two_goals_conflict(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[0,400] a and F[0,400] b and F[0,900] y >= 90");
    stand_while(&fixture, 0, (double[MAX_STATES]){100, 20}, VERDICT_FEASIBLE);
    reason_expect(&fixture, "each goal can be reached in time, but no schedule was found");
    fixture_restart(&fixture);
    assert_in_range(stall_alarm(&fixture, (double[MAX_STATES]){100, 20}, 275), 287, 289);
    reason_expect(&fixture, "`F[0,400] a` and `F[0,400] b` can no longer both be met");
    fixture_close(&fixture);
}

static void a_battery_runs_out(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open("step: 1s, state: {x: [0, 500], charge: [0, 100]}, input: {v: [-1, "
                                                  "1], use: [0.1, 0.2]}, derivative: {x: v, charge: -use}",
                                                  "", "F[0,10h] (x <= 10 and charge >= 20)");
    assert_int_equal(FIRST_VERDICT(&fixture, 300, 50), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 320, 50), VERDICT_VIOLATED);
    reason_expect(&fixture, "charge will be out of the range of");
    fixture_close(&fixture);
}

static void landing_waits_for_the_end_of_a_floor(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open(DRONE, "", "G[20,3h] z <= 90 and G[40,2h] z >= 30 and F[0,3h] G[0,1min] z <= 1");
    assert_int_equal(SEE(&fixture, 0, 10, 0).verdict, VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    fixture_close(&fixture);
}

static void a_flyaway_is_foreseen(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 1s, state: {x: [0, 900], v: [-20, 20]}, input: {a: [-2, 2]}, derivative: {x: v, v: a}", "",
                     "F[0,10h] x <= 10 and G[0,10h] x <= 500");
    /* Braking from 20 takes 100. */
    assert_int_equal(FIRST_VERDICT(&fixture, 399, 20), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 401, 20), VERDICT_VIOLATED);
    reason_expect(&fixture, "`G[0,10h] x <= 500` can no longer be met: whatever the vehicle does, x is out of");
    fixture_close(&fixture);
}

static void a_glitch_meets_no_goal(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[0,400] a");
    SEE(&fixture, 0, 100, 20);
    assert_true(SEE(&fixture, 1, 20, 20).off_model);
    assert_int_equal(SEE(&fixture, 2, 100, 20).verdict, VERDICT_FEASIBLE);
    assert_int_equal(stand_while(&fixture, 3, (double[MAX_STATES]){100, 20}, VERDICT_FEASIBLE).verdict,
                     VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void a_gap_leaves_only_true_doubt(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[0,9h] a and G[0,9h] x <= 150");
    /* The wall is 25 ticks away, and as many back. */
    static const int gaps[] = {49, 52, 20000};
    for (int g = 0; g < 3; g++) {
        assert_int_equal(FIRST_VERDICT(&fixture, 100, 55), VERDICT_FEASIBLE);
        assert_int_equal(SEE(&fixture, gaps[g], 100, 55).verdict, g == 0 ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN);
    }
    reason_expect(&fixture, "`G[0,9h] x <= 150` may have been broken");
    assert_int_equal(SEE(&fixture, 20001, 100, 55).next_tick, 20011);
    fixture_close(&fixture);
}

static void a_continuous_task_sees_a_hop(void **unused)
{
    (void)unused;
    const char *formula = "G[0,9h] not (x in [50,50.2] and y <= 90)";
    for (int is_continuous = 0; is_continuous <= 1; is_continuous++) {
        struct monitor_fixture fixture =
            mission_open(ROBOT ", noise: {x: 0.3}", is_continuous ? "continuous: true," : "", formula);
        assert_int_equal(SEE(&fixture, 0, 49.2, 20).verdict, VERDICT_FEASIBLE);
        assert_int_equal(SEE(&fixture, 1, 49.2, 22).verdict, VERDICT_FEASIBLE);
        assert_int_equal(SEE(&fixture, 2, 51, 22).verdict, is_continuous ? VERDICT_VIOLATED : VERDICT_FEASIBLE);
        fixture_close(&fixture);
    }
    struct monitor_fixture fixture = mission_open(ROBOT, "continuous: true,", formula);
    SEE(&fixture, 0, 49.2, 89.5);
    assert_int_equal(SEE(&fixture, 1, 50.4, 91.4).verdict, VERDICT_FEASIBLE);
    fixture_close(&fixture);
}

static void a_continuous_task_on_one_axis(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 1s, state: {x: [0, 99]}, input: {u: [-2, 2]}, derivative: {x: u}", "continuous: true,",
                     "G[0,50] not x in [50,50.5] and G[0,50] not x in [70,71]");
    assert_int_equal(FIRST_VERDICT(&fixture, 60), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 49.5), VERDICT_FEASIBLE);
    assert_int_equal(SEE(&fixture, 1, 51).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

/* The hash is stored in checkpoints. If it changed, a long run would resume without the goals that it has met. */
static void the_hash_of_demands_is_fixed(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[5,9h] G[0,3] a and G (x >= 100 -> F[2,400] b)");
    assert_int_equal(fixture.task->progress.hash, 0xe8cf27e6a2be4a31);
    fixture_close(&fixture);
}

static void a_continuous_task_sees_a_jump(void **unused)
{
    (void)unused;
    for (int has_way_round = 0; has_way_round <= 1; has_way_round++) {
        struct monitor_fixture fixture =
            mission_open(ROBOT, "continuous: true,",
                         has_way_round ? "G[0,9] not (x in [50,51] and y <= 90)" : "G[0,9] not x in [50,51]");
        SEE(&fixture, 0, 45, 20);
        assert_true(SEE(&fixture, 1, 55, 20).off_model);
        assert_int_equal(stand_while(&fixture, 2, (double[MAX_STATES]){55, 20}, VERDICT_UNCERTAIN).verdict,
                         has_way_round ? VERDICT_INCONCLUSIVE : VERDICT_VIOLATED);
        fixture_close(&fixture);
    }
}

static void drag_gives_no_credit_for_coasting(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(
        "step: 1s, state: {x: [0, 900], u: [-8, 8]}, input: {a: [-0.1, 0.6]}, derivative: {x: u, u: a - 0.3*u}", "",
        "F[0,100] x >= 320 and G[0,9h] x <= 800");
    /* Full thrust gets no further than 270. */
    assert_int_equal(SEE(&fixture, 0, 50, 8).verdict, VERDICT_VIOLATED);
    fixture_close(&fixture);
}

#define BATTERY                                                                                                        \
    "step: 1s, state: {x: [0, 500], charge: [0, 100]}, input: {v: [-1, 1], use: [0.1, 1]}, derivative: {x: v, "        \
    "charge: -use}"

static void a_sleep_ends_before_the_battery(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(BATTERY, "max_sleep: 25,", "G[0,20] x <= 400 and F[0,9h] x <= 10");
    /* At full use, the charge at tick 2 no longer lasts until tick 20. */
    assert_int_equal(SEE(&fixture, 0, 5, 3).next_tick, 2);
    fixture_close(&fixture);
}

static void a_standing_task_looks_ahead_on_its_battery(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(BATTERY, "", "G charge >= 15 and F[0,9h] x <= 10");
    assert_int_equal(task_summarise(fixture.task).look_ahead, 100);
    assert_int_equal(FIRST_VERDICT(&fixture, 20, 25.1), VERDICT_FEASIBLE);
    assert_int_equal(FIRST_VERDICT(&fixture, 20, 24.9), VERDICT_VIOLATED);
    fixture_close(&fixture);
}

static void a_late_clause_leaves_earlier_goals_open(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS, "F[0,200] b and G[300,400] a");
    assert_int_equal(SEE(&fixture, 0, 100, 50).verdict, VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    /* From `b`, 78 ticks are left for the way to `a`. */
    fixture_restart(&fixture);
    assert_in_range(stall_alarm(&fixture, (double[MAX_STATES]){180, 20}, 215), 223, 224);
    fixture_close(&fixture);
}

static void a_combined_speed_limit(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 1s, state: {x: [0, 200], y: [0, 100], u: [-9, 9], w: [-9, 9]}, input: {p: [-2, 2], q: [-2, "
                     "2]}, derivative: {x: u, y: w, u: p, w: q}",
                     PADS, "F[0,400] a and G[0,400] u^2 + w^2 <= 25");
    assert_int_equal(SEE(&fixture, 0, 100, 90, 4.5, 0).verdict, VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    fixture_close(&fixture);
}

static void a_constant_speed_and_a_free_angle(void **unused)
{
    (void)unused;
    static const char *const models[] = {"step: 1s, state: {x: [0, 200], y: [0, 100], h: [-pi, pi]}, angles: [h], "
                                         "input: {w: [-0.5, 0.5]}, derivative: {x: 2*cos(h), y: 2*sin(h), h: w}",
                                         "step: 1s, state: {x: [0, 200], y: [0, 100], h: [-pi, pi]}, angles: [h], "
                                         "input: {u: [-2, 2], v: [-2, 2], w: [-1, 1]}, derivative: {x: u, y: v, h: w}"};
    for (int m = 0; m < 2; m++) {
        struct monitor_fixture fixture = mission_open(models[m], PADS, "F[0,400] a");
        assert_int_equal(SEE(&fixture, 0, 100, 50, 1).verdict, VERDICT_FEASIBLE);
        fixture_check_plan(&fixture);
        fixture_close(&fixture);
    }
}

static void a_free_angle_may_spin(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open("step: 1s, state: {x: [0, 999], h: [-pi, pi]}, angles: [h], input: "
                                                  "{u: [-1, 1], w: [0.1, 0.2]}, derivative: {x: u, h: w}",
                                                  "continuous: true,", "G[0,400] (h in [2,3] -> F[0,5] x >= 900)");
    assert_int_equal(SEE(&fixture, 0, 100, 0).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void a_jump_may_cross_before_a_wall_begins(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        mission_open("step: 1s, state: {x: [0, 999]}, input: {u: [-1, 1]}, derivative: {x: u}", "continuous: true,",
                     "G[3,400] (x <= 400 or x >= 410)");
    SEE(&fixture, 2, 390);
    SEE(&fixture, 3, 420);
    assert_int_equal(SEE(&fixture, 4, 430).verdict, VERDICT_UNCERTAIN);
    fixture_close(&fixture);
}

static void a_checkpoint_keeps_a_very_old_goal(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = mission_open(ROBOT, PADS "continuous: true,", "F a");
    const struct mission *mission = fixture.task->mission;
    struct clock clock = clock_start(&mission->demands.items[0]), decoded = {0};
    uint64_t word;
    assert_int_equal(clocks_encode(mission, &clock, 20000000, &word, 1), 1);
    assert_true(clocks_decode(mission, &decoded, 20000000, word));
    assert_memory_equal(&decoded, &clock, sizeof clock);
    fixture_close(&fixture);
}

static void jobs_share_their_map(void **unused)
{
    (void)unused;
    struct monitor_fixture jobs[] = {
        mission_open(ROBOT, PADS, "F[0,400] a and G[0,400] not (x in [40,60] and y <= 90)"),
        mission_open(ROBOT, PADS, "F[0,900] b and G[0,900] not (x in [40,60] and y <= 90)"),
        mission_open(ROBOT, PADS, "F[0,400] a and G[0,400] not (x in [40,61] and y <= 90)")};
    const struct routes *routes[3];
    for (int j = 0; j < 3; j++)
        routes[j] = &jobs[j].task->mission->strategies[0].routes;
    assert_ptr_equal(routes[0]->roadmap.legs[0].items, routes[1]->roadmap.legs[0].items);
    assert_ptr_not_equal(routes[0]->clearance, routes[2]->clearance);
    for (int j = 0; j < 3; j++)
        fixture_close(&jobs[j]);
}

static void refusals_name_both_obstacles(void **unused)
{
    (void)unused;
    fixture_refused(CART, "x <= 30 until[0,9h] y >= 20",
                    "the limit for tables is 20000. Time to go, the other method, does not apply: `x <= 30 until");
    fixture_refused("step: 1s, state: {heat: [0, 90]}, input: {u: [0, 1]}, derivative: {heat: u - 0.01*heat}",
                    "F[0,9h] heat >= 60", "does not apply: the equation of heat");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_stay_where_they_are_better),
        cmocka_unit_test(a_day_at_100_ms),
        cmocka_unit_test(a_bounded_patrol),
        cmocka_unit_test(thirty_two_goals),
        cmocka_unit_test(eight_posts_across_a_restart),
        cmocka_unit_test(a_checkpoint_from_tables_resumes),
        cmocka_unit_test(a_response_that_starts_late),
        cmocka_unit_test(a_stay_must_be_unbroken),
        cmocka_unit_test(the_way_round_a_wall_counts),
        cmocka_unit_test(two_goals_conflict),
        cmocka_unit_test(a_battery_runs_out),
        cmocka_unit_test(landing_waits_for_the_end_of_a_floor),
        cmocka_unit_test(a_flyaway_is_foreseen),
        cmocka_unit_test(a_glitch_meets_no_goal),
        cmocka_unit_test(a_gap_leaves_only_true_doubt),
        cmocka_unit_test(a_continuous_task_sees_a_hop),
        cmocka_unit_test(a_continuous_task_sees_a_jump),
        cmocka_unit_test(drag_gives_no_credit_for_coasting),
        cmocka_unit_test(a_sleep_ends_before_the_battery),
        cmocka_unit_test(a_standing_task_looks_ahead_on_its_battery),
        cmocka_unit_test(a_late_clause_leaves_earlier_goals_open),
        cmocka_unit_test(a_combined_speed_limit),
        cmocka_unit_test(a_constant_speed_and_a_free_angle),
        cmocka_unit_test(a_continuous_task_on_one_axis),
        cmocka_unit_test(the_hash_of_demands_is_fixed),
        cmocka_unit_test(a_free_angle_may_spin),
        cmocka_unit_test(a_jump_may_cross_before_a_wall_begins),
        cmocka_unit_test(a_checkpoint_keeps_a_very_old_goal),
        cmocka_unit_test(jobs_share_their_map),
        cmocka_unit_test(refusals_name_both_obstacles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
