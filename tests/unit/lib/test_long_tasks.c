/* Tasks of real length. */
#include "tests/support/monitor_fixture.h"

#include <stdio.h>

#define QUADCOPTER                                                                                                     \
    "step: 1s, state: {x: [0, 200], y: [0, 200], z: [0, 60], vx: [-8, 8], vy: [-8, 8], vz: [-3, 3]}, "                 \
    "input: {ax: [-3, 3], ay: [-3, 3], az: [-2, 2]}, derivative: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}"

/* Eight waypoints round a tower, each with the later part of its own share of the horizon. */
static struct monitor_fixture tour_open(int horizon)
{
    static const int places[8][2] = {{20, 15}, {170, 25}, {180, 130}, {30, 135},
                                     {60, 70}, {150, 75}, {100, 15},  {100, 130}};
    char formula[2048];
    int length = snprintf(formula, sizeof formula,
                          "G[0,%d] (z in [3,55] and not (x in [80,110] and y in [60,120] and z <= 45))", horizon);
    for (int n = 0; n < 8; n++)
        length +=
            snprintf(formula + length, sizeof formula - length,
                     " and F[%d,%d] (x in [%d,%d] and y in [%d,%d] and z <= 25)", n * horizon / 8 + 100,
                     (n + 1) * horizon / 8, places[n][0] - 8, places[n][0] + 8, places[n][1] - 8, places[n][1] + 8);
    return fixture_open(QUADCOPTER, formula);
}

static void a_tour_of_an_hour_can_be_flown_or_lost(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = tour_open(3600);
    assert_int_equal(FIRST_VERDICT(&fixture, 190, 15, 20, 0, 0, 0), VERDICT_FEASIBLE);
    fixture_check_plan(&fixture);
    /* From rest, n ticks cover 8 n - 11 metres, so the 162 to the first waypoint take 22. */
    struct decision decision = {.next_tick = 1};
    while (decision.next_tick >= 0)
        decision = SEE(&fixture, decision.next_tick, 190, 15, 20, 0, 0, 0);
    assert_true(decision.verdict == VERDICT_VIOLATED && decision.tick == 450 - 21);
    fixture_close(&fixture);
}

static void waiting_longer_adds_no_tables(void **unused)
{
    (void)unused;
    struct monitor_fixture shorter = tour_open(1800);
    struct monitor_fixture longer = tour_open(7200);
    assert_int_equal(task_summarise(longer.task).parts, task_summarise(shorter.task).parts);
    assert_true(task_summarise(longer.task).bytes <= 4 * task_summarise(shorter.task).bytes);
    fixture_close(&shorter);
    fixture_close(&longer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tour_of_an_hour_can_be_flown_or_lost),
        cmocka_unit_test(waiting_longer_adds_no_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
