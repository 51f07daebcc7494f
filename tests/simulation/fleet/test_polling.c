/* The fleet in simulated time: when it polls, what it sends, and what it makes of silence. */
#include "daemon/explain/reason.h"
#include "tests/support/simulated_fleet.h"

static const char steady_polls[] = "0 6 12 18 24 30 36 42 48 54 60 ";

static void delay_replies(struct simulated_fleet *sim, int from, int to, int64_t delay)
{
    for (int tick = from; tick <= to; tick++)
        sim->reply_delay[tick] = delay;
}

static void late_timers_and_slow_replies_cause_no_drift(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->timer_error = 3 * MILLISECOND;
    delay_replies(sim, 0, 60, 7 * MILLISECOND);
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_polls(sim), steady_polls);
    for (int tick = 6; tick <= 60; tick += 6)
        assert_int_equal(sim->first_sent_at[tick] - sim->first_sent_at[0], tick * STEP + sim->timer_error);
    assert_int_equal(sim->sent[NOTICE_POLL], 11);
    assert_int_equal(sim->sent[NOTICE_SLEEP], 10);
    assert_int_equal(sim->last_sleep_ms, 6 * 300 - 3 - 7);
    assert_int_equal(sim->sent[NOTICE_DONE], 1);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.polls, 11);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_int_equal(fleet_next_due(sim->fleet), NEVER);
}

static void tick_zero_is_the_first_poll_that_is_answered(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[0] = NEVER;
    simulated_fleet_run(sim, 600 * SECOND);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_PENDING);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_LOST);
    assert_in_range(sim->sent[NOTICE_POLL], 120, 150);

    sim->reply_delay[0] = 0;
    simulated_fleet_receive(sim, "HELLO v0");
    simulated_fleet_run(sim, 700 * SECOND);
    /* It is polled once more, 20 ms on, to make sure that its reply was not to an earlier poll. */
    assert_int_equal(sim->first_sent_at[6], 600 * SECOND + 20 * MILLISECOND + 6 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.polls, 11);
}

static void a_lost_poll_is_repeated_within_its_tick(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[6] = NEVER;
    simulated_fleet_run(sim, 6 * STEP + STEP / 2);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_LATE);
    sim->reply_delay[6] = 0;
    simulated_fleet_run(sim, 100 * STEP);
    assert_int_equal(sim->sends_of_tick[6], 3);
    /* The reply may be two thirds of a tick late, so the sleep after it is shorter. */
    assert_string_equal(simulated_fleet_polls(sim), "0 6 11 17 23 29 35 41 47 53 59 60 ");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_OK);
}

static void silence_is_never_read_as_feasible(void **state)
{
    struct simulated_fleet *sim = *state;
    delay_replies(sim, 1, 60, NEVER);
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@6 lost@7 inconclusive@60 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.polls, 1 + 55);
    assert_int_equal(sim->sent[NOTICE_POLL], 1 + 55 * 3);
    assert_int_equal(sim->done, VERDICT_INCONCLUSIVE);
}

static void a_reply_after_its_tick_serves_a_later_one(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[6] = 2 * STEP + STEP / 2;
    delay_replies(sim, 7, 60, NEVER);
    simulated_fleet_run(sim, 9 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@6 feasible@8 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_LATE);
}

static void a_reply_is_not_taken_as_the_state_at_its_tick(void **state)
{
    struct simulated_fleet *sim = *state;
    delay_replies(sim, 1, 60, NEVER);
    simulated_fleet_run(sim, 6 * STEP + 9 * STEP / 10);
    /* The reply comes 0.9 ticks late, so x may still have been 49.5 at tick 6. */
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=50.4 y=50");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@6 ");
}

static void a_vehicle_can_say_how_old_its_reading_is(void **state)
{
    struct simulated_fleet *sim = *state;
    delay_replies(sim, 1, 60, NEVER);
    simulated_fleet_run(sim, 6 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=44 y=50 @age=-1\nSTATE v0 %s 6 x=44 y=50 @age=soon");
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=44 y=50 @age=1 @age=2\nSTATE v0 %s 6 x=44 y=50 @age=");
    assert_int_equal(sim->drops.counts[DROP_MALFORMED], 4);
    /* The reading was taken at tick 4, so by now x may be past 50. */
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=48.3 y=50 @age=600");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@6 ");
}

static void a_late_reply_keeps_the_samples_after_it(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[6] = 2 * STEP;
    simulated_fleet_run(sim, 14 * STEP);
    /* From tick 6 alone the next poll would be 12. */
    assert_string_equal(simulated_fleet_polls(sim), "0 6 7 13 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_FEASIBLE);
}

static void a_link_that_is_always_slow_still_yields_verdicts(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->climb = 0.25;
    delay_replies(sim, 1, 60, 2 * STEP + STEP / 2);
    simulated_fleet_run(sim, 100 * STEP);
    assert_int_equal(sim->done, VERDICT_VIOLATED);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.tick,
                     33); /* reported at 31 as 52.25, and two ticks old by then */
}

static void a_final_verdict_is_never_retracted(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[60] = 2 * STEP;
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 inconclusive@60 ");
}

static void after_a_stall_feasible_has_lapsed_and_the_present_is_polled(void **state)
{
    struct simulated_fleet *sim = *state;
    simulated_fleet_run(sim, STEP);
    sim->now = START + 20 * STEP + MILLISECOND;
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_UNCERTAIN);
    delay_replies(sim, 20, 20, NEVER);
    simulated_fleet_run(sim, 20 * STEP + 2 * MILLISECOND);
    assert_string_equal(simulated_fleet_polls(sim), "0 20 ");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@0 ");
}

static void bad_lines_are_counted_and_change_nothing(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[6] = MILLISECOND;
    simulated_fleet_run(sim, 6 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=99 y=oops\nSTATE v0\nHELLO\n\001\nWHAT is this\n");
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=99 x=1 y=50");
    simulated_fleet_receive(sim, "STATE v0 other 6 x=99 y=50\nHELLO stranger\nSTATE v0 %s 7 x=99 y=50");
    simulated_fleet_receive(sim, "STATE v0 %s 0 x=99 y=50");
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=nan battery=3");
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_int_equal(sim->sent[NOTICE_POLL], 11);
    assert_int_equal(sim->drops.counts[DROP_MALFORMED], 5);
    assert_int_equal(sim->drops.counts[DROP_OTHER_RUN], 1);
    assert_int_equal(sim->drops.counts[DROP_UNKNOWN_VEHICLE], 1);
    assert_int_equal(sim->drops.counts[DROP_UNUSED_SAMPLE], 3);
}

static void a_reply_may_come_on_several_lines(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->reply_delay[6] = NEVER;
    simulated_fleet_run(sim, 6 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 6 y=50");
    simulated_fleet_run(sim, 6 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=44.5");
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_polls(sim), steady_polls);
}

static void a_jump_is_reported_as_off_model(void **state)
{
    struct simulated_fleet *sim = *state;
    simulated_fleet_run(sim, STEP);
    sim->offset[0] = -20;
    simulated_fleet_run(sim, 8 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 off_model@6 uncertain@6 feasible@7 ");
}

static void done_is_repeated_where_it_may_be_lost(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->delivery = DELIVERY_DATAGRAM;
    simulated_fleet_run(sim, 600 * SECOND);
    assert_int_equal(sim->sent[NOTICE_DONE], 3);
    simulated_fleet_receive(sim, "HELLO v0\nHELLO v0");
    simulated_fleet_run(sim, 700 * SECOND);
    assert_int_equal(sim->sent[NOTICE_DONE], 4);
    assert_int_equal(sim->sent[NOTICE_POLL], 11);
}

static void other_vehicles_go_on_during_a_decision_job(void **state)
{
    simulated_fleet_free(*state);
    struct simulated_fleet *sim = *state = simulated_fleet_new(2, "sleep_notice: false,");
    sim->decisions_are_long = true;
    simulated_fleet_run(sim, 0);
    sim->decisions_are_long = false;
    simulated_fleet_run(sim, 6 * STEP + MILLISECOND);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_PENDING);
    assert_int_equal(simulated_fleet_report(sim, 1).summary.tick, 6);
    simulated_fleet_finish_decision_job(sim);
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_polls(sim), steady_polls);
    assert_int_equal(sim->sent[NOTICE_SLEEP], 0);
}

static void feasible_lapses_during_a_long_decision_job_and_polling_goes_on(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->climb = 0.5;
    simulated_fleet_run(sim, STEP);
    sim->decisions_are_long = true;
    simulated_fleet_run(sim, 17 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@0 ");
    assert_string_equal(simulated_fleet_polls(sim), "0 6 16 ");
    sim->decisions_are_long = false;
    simulated_fleet_finish_decision_job(sim);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@0 violated@16 ");
}

static const char *reason_of(const struct simulated_fleet *sim)
{
    static struct explanation explanation;
    struct vehicle_report report = simulated_fleet_report(sim, 0);
    verdict_basis_explain(&(struct verdict_basis){report.open_clauses, report.reason}, &report.summary, &explanation);
    return explanation.text;
}

static void pending_and_lost_say_why(void **state)
{
    struct simulated_fleet *sim = *state;
    sim->delivery = DELIVERY_NONE;
    delay_replies(sim, 0, 60, NEVER);
    simulated_fleet_run(sim, 0);
    assert_string_equal(reason_of(sim), "it has not called or been reached yet");
    sim->delivery = DELIVERY_DATAGRAM;
    simulated_fleet_run(sim, 500 * MILLISECOND);
    assert_string_equal(reason_of(sim), "its polls get no answer");
    simulated_fleet_receive(sim, "STATE v0 %s 0 height=3");
    assert_string_equal(reason_of(sim), "its STATE lines give no value for any state of the model");
    simulated_fleet_receive(sim, "STATE v0 %s 0 y=3");
    simulated_fleet_run(sim, 20 * STEP);
    assert_non_null(strstr(reason_of(sim), "or its connection is closed; its link has never reported x; "));
}

static void a_decision_job_does_not_touch_the_next_run(void **state)
{
    struct simulated_fleet *sim = *state;
    struct vehicle *vehicle = fleet_vehicle(sim->fleet, 0);
    struct error error;
    sim->decisions_are_long = true;
    simulated_fleet_run(sim, 0);
    sim->decisions_are_long = false;
    assert_false(fleet_start(sim->fleet, vehicle, NULL, &error));
    assert_true(fleet_stop(sim->fleet, vehicle, NULL, &error));
    assert_true(fleet_start(sim->fleet, vehicle, &(struct start_order){.task = "brief"}, &error));
    simulated_fleet_finish_decision_job(sim);
    simulated_fleet_run(sim, 100 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "stopped@0 started@0 feasible@0 satisfied@2 ");
}

static void a_large_fleet_is_spread_over_the_step(void **state)
{
    simulated_fleet_free(*state);
    struct simulated_fleet *sim = *state = simulated_fleet_new(4000, "");
    simulated_fleet_run(sim, STEP / 4 - 1);
    assert_int_equal(sim->sent[NOTICE_POLL], 1000);
    simulated_fleet_run(sim, 7 * STEP - 1);
    assert_int_equal(sim->sent[NOTICE_POLL], 2 * 4000);
    assert_int_equal(simulated_fleet_report(sim, 3999).summary.tick, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SIMULATED_FLEET_TEST(late_timers_and_slow_replies_cause_no_drift),
        SIMULATED_FLEET_TEST(tick_zero_is_the_first_poll_that_is_answered),
        SIMULATED_FLEET_TEST(a_lost_poll_is_repeated_within_its_tick),
        SIMULATED_FLEET_TEST(silence_is_never_read_as_feasible),
        SIMULATED_FLEET_TEST(a_reply_after_its_tick_serves_a_later_one),
        SIMULATED_FLEET_TEST(a_reply_is_not_taken_as_the_state_at_its_tick),
        SIMULATED_FLEET_TEST(a_vehicle_can_say_how_old_its_reading_is),
        SIMULATED_FLEET_TEST(a_late_reply_keeps_the_samples_after_it),
        SIMULATED_FLEET_TEST(a_link_that_is_always_slow_still_yields_verdicts),
        SIMULATED_FLEET_TEST(a_final_verdict_is_never_retracted),
        SIMULATED_FLEET_TEST(after_a_stall_feasible_has_lapsed_and_the_present_is_polled),
        SIMULATED_FLEET_TEST(bad_lines_are_counted_and_change_nothing),
        SIMULATED_FLEET_TEST(a_reply_may_come_on_several_lines),
        SIMULATED_FLEET_TEST(a_jump_is_reported_as_off_model),
        SIMULATED_FLEET_TEST(done_is_repeated_where_it_may_be_lost),
        SIMULATED_FLEET_TEST(other_vehicles_go_on_during_a_decision_job),
        SIMULATED_FLEET_TEST(feasible_lapses_during_a_long_decision_job_and_polling_goes_on),
        SIMULATED_FLEET_TEST(pending_and_lost_say_why),
        SIMULATED_FLEET_TEST(a_decision_job_does_not_touch_the_next_run),
        SIMULATED_FLEET_TEST(a_large_fleet_is_spread_over_the_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
