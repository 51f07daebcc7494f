/* A fleet that needs more time than there is, in simulated time. */
#include <stdio.h>

#include "tests/support/simulated_fleet.h"

enum {
    VEHICLES = 200,
    IN_DANGER = 20, /* the last ones, which would be served last in order of time */
};

/* Those in danger hold x = 48.5, and are polled every other tick. The rest sleep for max_sleep, which is 10. */
static int set_up(void **state)
{
    struct simulated_fleet *sim = *state = simulated_fleet_new(VEHICLES, "");
    for (int i = 0; i < VEHICLES; i++)
        sim->offset[i] = i < VEHICLES - IN_DANGER ? -30 : 4;
    simulated_fleet_run(sim, 9 * STEP);
    return 0;
}

static void a_fleet_that_keeps_up_is_not_overloaded(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->poll_cost = MILLISECOND / 10;
    simulated_fleet_run(sim, 11 * STEP);
    assert_false(fleet_is_overloaded(sim->fleet));
    assert_int_equal(fleet_run_counters(sim->fleet)->polls_missed, 0);
}

static void vehicles_near_danger_are_served_first(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->poll_cost = 3 * MILLISECOND; /* so tick 10 takes two steps */
    simulated_fleet_run(sim, 13 * STEP);
    assert_true(fleet_is_overloaded(sim->fleet));
    for (size_t i = VEHICLES - IN_DANGER; i < VEHICLES; i++)
        assert_in_range(sim->worst_lateness[i], 0, STEP / 2);
    assert_true(simulated_fleet_report(sim, VEHICLES - IN_DANGER - 1).summary.tick > 10);
    assert_true(fleet_run_counters(sim->fleet)->polls_missed > 0);

    sim->poll_cost = 0;
    simulated_fleet_run(sim, 62 * STEP);
    assert_false(fleet_is_overloaded(sim->fleet));
    for (size_t i = 0; i < VEHICLES; i++)
        assert_int_equal(simulated_fleet_report(sim, i).summary.verdict, VERDICT_SATISFIED);
}

static void feasible_lapses_while_the_daemon_is_behind(void **state)
{
    struct simulated_fleet *sim = *state;
    for (int tick = 0; tick < SIMULATED_FLEET_TICKS; tick++)
        sim->reply_delay[tick] = NEVER;
    sim->timer_error = 2 * STEP;
    simulated_fleet_run(sim, 12 * STEP + STEP / 2);
    struct vehicle_report report = simulated_fleet_report(sim, VEHICLES - 1);
    assert_int_equal(report.summary.verdict, VERDICT_UNCERTAIN);
    assert_true(report.summary.has_lapsed);
    assert_int_equal(fleet_run_counters(sim->fleet)->polls_missed, VEHICLES);
}

static void lasting_overload_gives_up_late_polls_but_no_vehicle(void **state)
{
    struct simulated_fleet *sim = *state;
    for (int i = 0; i < VEHICLES; i++)
        sim->offset[i] = 4;
    simulated_fleet_run(sim, 11 * STEP);
    int64_t sent = fleet_run_counters(sim->fleet)->polls_sent;
    sim->poll_cost = 4 * MILLISECOND;
    simulated_fleet_run(sim, 31 * STEP);
    assert_true(fleet_run_counters(sim->fleet)->polls_sent > sent);
    assert_true(fleet_run_counters(sim->fleet)->polls_missed > 0);
    for (size_t i = 0; i < VEHICLES; i++) {
        struct vehicle_report report = simulated_fleet_report(sim, i);
        assert_in_range(report.summary.tick, 27, 31);
        assert_in_range(report.sample_age_ms, 0, 8 * STEP / MILLISECOND);
    }
}

static void waiting_for_a_worker_is_overload(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->decisions_are_long = true;
    simulated_fleet_run(sim, 10 * STEP + 50 * MILLISECOND);
    assert_false(fleet_is_overloaded(sim->fleet));
    simulated_fleet_run(sim, 11 * STEP);
    assert_true(fleet_is_overloaded(sim->fleet));
}

/* The wait for a reply is longer than this task's tick, so it makes the next poll late. */
static void waiting_for_a_vehicle_is_not_overload(void **state)
{
    struct simulated_fleet *sim = *state;
    struct error error;
    struct vehicle *vehicle = fleet_find(sim->fleet, "v0");
    assert_true(fleet_stop(sim->fleet, vehicle, NULL, &error) &&
                fleet_start(sim->fleet, vehicle, &(struct start_order){.task = "fast"}, &error));
    for (int tick = 1; tick < SIMULATED_FLEET_TICKS; tick++)
        sim->reply_delay[tick] = NEVER;
    simulated_fleet_run(sim, 2 * SECOND);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_LOST);
    assert_false(fleet_is_overloaded(sim->fleet));
}

static void urgent_wakeups_cannot_starve_the_others(void **state)
{
    (void)state;
    struct schedule schedule = {0};
    struct wakeup urgent = {0}, routine = {0};
    assert_true(schedule_reserve(&schedule, 2));
    schedule_set(&schedule, &routine, URGENCY_ROUTINE, 1);
    for (int turn = 0; turn <= URGENT_STREAK; turn++) {
        schedule_set(&schedule, &urgent, URGENCY_URGENT, 2);
        assert_ptr_equal(schedule_take_due(&schedule, 2), turn < URGENT_STREAK ? &urgent : &routine);
    }
    schedule_destroy(&schedule);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_fleet_that_keeps_up_is_not_overloaded, set_up, simulated_fleet_tear_down),
        cmocka_unit_test_setup_teardown(vehicles_near_danger_are_served_first, set_up, simulated_fleet_tear_down),
        cmocka_unit_test_setup_teardown(feasible_lapses_while_the_daemon_is_behind, set_up, simulated_fleet_tear_down),
        cmocka_unit_test_setup_teardown(lasting_overload_gives_up_late_polls_but_no_vehicle, set_up,
                                        simulated_fleet_tear_down),
        cmocka_unit_test_setup_teardown(waiting_for_a_worker_is_overload, set_up, simulated_fleet_tear_down),
        SIMULATED_FLEET_TEST(waiting_for_a_vehicle_is_not_overload),
        cmocka_unit_test(urgent_wakeups_cannot_starve_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
