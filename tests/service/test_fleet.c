/* The fleet in simulated time: when it polls, what it sends, and what it makes of silence. */
#include "daemon/explain/reason.h"
#include "tests/service/world.h"

static const char steady_polls[] = "0 6 12 18 24 30 36 42 48 54 60 ";

static void delay_replies(struct world *world, int from, int to, int64_t delay)
{
    for (int tick = from; tick <= to; tick++)
        world->reply_delay[tick] = delay;
}

static void late_timers_and_slow_replies_cause_no_drift(void **state)
{
    struct world *world = *state;
    world->timer_error = 3 * MILLISECOND;
    delay_replies(world, 0, 60, 7 * MILLISECOND);
    world_run(world, 100 * STEP);
    assert_string_equal(world_polls(world), steady_polls);
    for (int tick = 6; tick <= 60; tick += 6)
        assert_int_equal(world->first_sent_at[tick] - world->first_sent_at[0], tick * STEP + world->timer_error);
    assert_int_equal(world->sent[NOTICE_POLL], 11);
    assert_int_equal(world->sent[NOTICE_SLEEP], 10);
    assert_int_equal(world->last_sleep_ms, 6 * 300 - 3 - 7);
    assert_int_equal(world->sent[NOTICE_DONE], 1);
    assert_int_equal(world_report(world, 0).summary.polls, 11);
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_int_equal(fleet_next_due(world->fleet), NEVER);
}

static void tick_zero_is_the_first_poll_that_is_answered(void **state)
{
    struct world *world = *state;
    world->reply_delay[0] = NEVER;
    world_run(world, 600 * SECOND);
    assert_int_equal(world_report(world, 0).summary.verdict, VERDICT_PENDING);
    assert_int_equal(world_report(world, 0).summary.link, LINK_LOST);
    assert_in_range(world->sent[NOTICE_POLL], 120, 150);

    world->reply_delay[0] = 0;
    world_receive(world, "HELLO v0");
    world_run(world, 700 * SECOND);
    /* It is polled once more, 20 ms on, to make sure that its reply was not to an earlier poll. */
    assert_int_equal(world->first_sent_at[6], 600 * SECOND + 20 * MILLISECOND + 6 * STEP);
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_int_equal(world_report(world, 0).summary.polls, 11);
}

static void a_lost_poll_is_repeated_within_its_tick(void **state)
{
    struct world *world = *state;
    world->reply_delay[6] = NEVER;
    world_run(world, 6 * STEP + STEP / 2);
    assert_int_equal(world_report(world, 0).summary.link, LINK_LATE);
    world->reply_delay[6] = 0;
    world_run(world, 100 * STEP);
    assert_int_equal(world->sends_of_tick[6], 3);
    /* The reply may be two thirds of a tick late, so the sleep after it is shorter. */
    assert_string_equal(world_polls(world), "0 6 11 17 23 29 35 41 47 53 59 60 ");
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_int_equal(world_report(world, 0).summary.link, LINK_OK);
}

static void silence_is_never_read_as_fine(void **state)
{
    struct world *world = *state;
    delay_replies(world, 1, 60, NEVER);
    world_run(world, 100 * STEP);
    assert_string_equal(world_events(world), "feasible@0 uncertain@6 lost@7 inconclusive@60 ");
    assert_int_equal(world_report(world, 0).summary.polls, 1 + 55);
    assert_int_equal(world->sent[NOTICE_POLL], 1 + 55 * 3);
    assert_int_equal(world->done, VERDICT_INCONCLUSIVE);
}

static void a_reply_after_its_tick_serves_a_later_one(void **state)
{
    struct world *world = *state;
    world->reply_delay[6] = 2 * STEP + STEP / 2;
    delay_replies(world, 7, 60, NEVER);
    world_run(world, 9 * STEP);
    assert_string_equal(world_events(world), "feasible@0 uncertain@6 feasible@8 ");
    assert_int_equal(world_report(world, 0).summary.link, LINK_LATE);
}

static void a_reply_is_not_taken_as_the_state_at_its_tick(void **state)
{
    struct world *world = *state;
    delay_replies(world, 1, 60, NEVER);
    world_run(world, 6 * STEP + 9 * STEP / 10);
    /* At full speed from tick 1 on, it was at 49.5 at tick 6. */
    world_receive(world, "STATE v0 %s 6 x=50.4 y=50");
    assert_string_equal(world_events(world), "feasible@0 uncertain@6 ");
}

static void a_vehicle_can_say_how_old_its_reading_is(void **state)
{
    struct world *world = *state;
    delay_replies(world, 1, 60, NEVER);
    world_run(world, 6 * STEP);
    world_receive(world, "STATE v0 %s 6 x=44 y=50 @age=-1\nSTATE v0 %s 6 x=44 y=50 @age=soon");
    world_receive(world, "STATE v0 %s 6 x=44 y=50 @age=1 @age=2\nSTATE v0 %s 6 x=44 y=50 @age=");
    assert_int_equal(world->drops.counts[DROP_MALFORMED], 4);
    /* That was at tick 4, so by now it may be past 50. */
    world_receive(world, "STATE v0 %s 6 x=48.3 y=50 @age=600");
    assert_string_equal(world_events(world), "feasible@0 uncertain@6 ");
}

static void a_late_reply_keeps_the_samples_after_it(void **state)
{
    struct world *world = *state;
    world->reply_delay[6] = 2 * STEP;
    world_run(world, 14 * STEP);
    /* From tick 6 alone the next poll would be 12. */
    assert_string_equal(world_polls(world), "0 6 7 13 ");
    assert_int_equal(world_report(world, 0).summary.verdict, VERDICT_FEASIBLE);
}

static void a_link_that_is_always_slow_still_yields_verdicts(void **state)
{
    struct world *world = *state;
    world->climb = 0.25;
    delay_replies(world, 1, 60, 2 * STEP + STEP / 2);
    world_run(world, 100 * STEP);
    assert_int_equal(world->done, VERDICT_VIOLATED);
    assert_int_equal(world_report(world, 0).summary.tick, 33); /* reported at 31 as 52.25, and two ticks old by then */
}

static void a_final_verdict_is_never_retracted(void **state)
{
    struct world *world = *state;
    world->reply_delay[60] = 2 * STEP;
    world_run(world, 100 * STEP);
    assert_string_equal(world_events(world), "feasible@0 inconclusive@60 ");
}

static void after_a_stall_feasible_has_lapsed_and_the_present_is_polled(void **state)
{
    struct world *world = *state;
    world_run(world, STEP);
    world->now = START + 20 * STEP + MILLISECOND;
    assert_int_equal(world_report(world, 0).summary.verdict, VERDICT_UNCERTAIN);
    delay_replies(world, 20, 20, NEVER);
    world_run(world, 20 * STEP + 2 * MILLISECOND);
    assert_string_equal(world_polls(world), "0 20 ");
    assert_string_equal(world_events(world), "feasible@0 uncertain@0 ");
}

static void bad_lines_are_counted_and_change_nothing(void **state)
{
    struct world *world = *state;
    world->reply_delay[6] = MILLISECOND;
    world_run(world, 6 * STEP);
    world_receive(world, "STATE v0 %s 6 x=99 y=oops\nSTATE v0\nHELLO\n\001\nWHAT is this\n");
    world_receive(world, "STATE v0 %s 6 x=99 x=1 y=50");
    world_receive(world, "STATE v0 other 6 x=99 y=50\nHELLO stranger\nSTATE v0 %s 7 x=99 y=50");
    world_receive(world, "STATE v0 %s 0 x=99 y=50");
    world_receive(world, "STATE v0 %s 6 x=nan battery=3");
    world_run(world, 100 * STEP);
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_int_equal(world->sent[NOTICE_POLL], 11);
    assert_int_equal(world->drops.counts[DROP_MALFORMED], 5);
    assert_int_equal(world->drops.counts[DROP_OTHER_RUN], 1);
    assert_int_equal(world->drops.counts[DROP_UNKNOWN_VEHICLE], 1);
    assert_int_equal(world->drops.counts[DROP_UNUSED_SAMPLE], 3);
}

static void a_reply_may_come_on_several_lines(void **state)
{
    struct world *world = *state;
    world->reply_delay[6] = NEVER;
    world_run(world, 6 * STEP);
    world_receive(world, "STATE v0 %s 6 y=50");
    world_run(world, 6 * STEP + MILLISECOND);
    world_receive(world, "STATE v0 %s 6 x=44.5");
    world_run(world, 100 * STEP);
    assert_string_equal(world_polls(world), steady_polls);
}

static void a_jump_is_reported_as_off_model(void **state)
{
    struct world *world = *state;
    world_run(world, STEP);
    world->offset[0] = -20;
    world_run(world, 8 * STEP);
    assert_string_equal(world_events(world), "feasible@0 off_model@6 uncertain@6 feasible@7 ");
}

static void done_is_repeated_where_it_may_be_lost(void **state)
{
    struct world *world = *state;
    world->delivery = DELIVERY_DATAGRAM;
    world_run(world, 600 * SECOND);
    assert_int_equal(world->sent[NOTICE_DONE], 3);
    world_receive(world, "HELLO v0\nHELLO v0");
    world_run(world, 700 * SECOND);
    assert_int_equal(world->sent[NOTICE_DONE], 4);
    assert_int_equal(world->sent[NOTICE_POLL], 11);
}

static void other_vehicles_go_on_during_a_decision_job(void **state)
{
    world_free(*state);
    struct world *world = *state = world_new(2, "sleep_notice: false,");
    world->jobs = true;
    world_run(world, 0);
    world->jobs = false;
    world_run(world, 6 * STEP + MILLISECOND);
    assert_int_equal(world_report(world, 0).summary.verdict, VERDICT_PENDING);
    assert_int_equal(world_report(world, 1).summary.tick, 6);
    world_finish_decision_job(world);
    world_run(world, 100 * STEP);
    assert_string_equal(world_polls(world), steady_polls);
    assert_int_equal(world->sent[NOTICE_SLEEP], 0);
}

static void feasible_lapses_during_a_long_decision_job_and_polling_goes_on(void **state)
{
    struct world *world = *state;
    world->climb = 0.5;
    world_run(world, STEP);
    world->jobs = true;
    world_run(world, 17 * STEP);
    assert_string_equal(world_events(world), "feasible@0 uncertain@0 ");
    assert_string_equal(world_polls(world), "0 6 16 ");
    world->jobs = false;
    world_finish_decision_job(world);
    assert_string_equal(world_events(world), "feasible@0 uncertain@0 violated@16 ");
}

static const char *reason_of(const struct world *world)
{
    static struct explanation explanation;
    struct vehicle_report report = world_report(world, 0);
    verdict_basis_explain(&(struct verdict_basis){report.open_clauses, report.reason}, &report.summary, &explanation);
    return explanation.text;
}

static void pending_and_lost_say_why(void **state)
{
    struct world *world = *state;
    world->delivery = DELIVERY_NONE;
    delay_replies(world, 0, 60, NEVER);
    world_run(world, 0);
    assert_string_equal(reason_of(world), "it has not called or been reached yet");
    world->delivery = DELIVERY_DATAGRAM;
    world_run(world, 500 * MILLISECOND);
    assert_string_equal(reason_of(world), "its polls get no answer");
    world_receive(world, "STATE v0 %s 0 height=3");
    assert_string_equal(reason_of(world), "its STATE lines give no value for any state of the model");
    world_receive(world, "STATE v0 %s 0 y=3");
    world_run(world, 20 * STEP);
    assert_non_null(strstr(reason_of(world), "or its connection is closed; its link has never reported x; "));
}

static void a_decision_job_does_not_touch_the_next_run(void **state)
{
    struct world *world = *state;
    struct vehicle *vehicle = fleet_vehicle(world->fleet, 0);
    struct error error;
    world->jobs = true;
    world_run(world, 0);
    world->jobs = false;
    assert_false(fleet_start(world->fleet, vehicle, NULL, &error));
    assert_true(fleet_stop(world->fleet, vehicle, &error));
    assert_true(fleet_start(world->fleet, vehicle, "brief", &error));
    world_finish_decision_job(world);
    world_run(world, 100 * STEP);
    assert_string_equal(world_events(world), "stopped@0 started@0 feasible@0 satisfied@2 ");
}

static void a_large_fleet_is_spread_over_the_step(void **state)
{
    world_free(*state);
    struct world *world = *state = world_new(4000, "");
    world_run(world, STEP / 4 - 1);
    assert_int_equal(world->sent[NOTICE_POLL], 1000);
    world_run(world, 7 * STEP - 1);
    assert_int_equal(world->sent[NOTICE_POLL], 2 * 4000);
    assert_int_equal(world_report(world, 3999).summary.tick, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(late_timers_and_slow_replies_cause_no_drift),
        WORLD_TEST(tick_zero_is_the_first_poll_that_is_answered),
        WORLD_TEST(a_lost_poll_is_repeated_within_its_tick),
        WORLD_TEST(silence_is_never_read_as_fine),
        WORLD_TEST(a_reply_after_its_tick_serves_a_later_one),
        WORLD_TEST(a_reply_is_not_taken_as_the_state_at_its_tick),
        WORLD_TEST(a_vehicle_can_say_how_old_its_reading_is),
        WORLD_TEST(a_late_reply_keeps_the_samples_after_it),
        WORLD_TEST(a_link_that_is_always_slow_still_yields_verdicts),
        WORLD_TEST(a_final_verdict_is_never_retracted),
        WORLD_TEST(after_a_stall_feasible_has_lapsed_and_the_present_is_polled),
        WORLD_TEST(bad_lines_are_counted_and_change_nothing),
        WORLD_TEST(a_reply_may_come_on_several_lines),
        WORLD_TEST(a_jump_is_reported_as_off_model),
        WORLD_TEST(done_is_repeated_where_it_may_be_lost),
        WORLD_TEST(other_vehicles_go_on_during_a_decision_job),
        WORLD_TEST(feasible_lapses_during_a_long_decision_job_and_polling_goes_on),
        WORLD_TEST(pending_and_lost_say_why),
        WORLD_TEST(a_decision_job_does_not_touch_the_next_run),
        WORLD_TEST(a_large_fleet_is_spread_over_the_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
