/* Vehicles that speak without being asked, and replies that are not punctual, in simulated time. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/simulated_fleet.h"

static void answer_from(struct simulated_fleet *sim, int first_tick, int64_t delay)
{
    for (int tick = first_tick; tick < SIMULATED_FLEET_TICKS; tick++)
        sim->reply_delay[tick] = delay;
}

static void stream(struct simulated_fleet *sim, int64_t period, const char *datagram)
{
    for (int64_t time = 0; time < 62 * STEP; time += period) {
        simulated_fleet_run(sim, time);
        simulated_fleet_receive(sim, datagram);
    }
    simulated_fleet_run(sim, 62 * STEP);
}

static void a_vehicle_that_only_streams_is_monitored(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 0, NEVER);
    stream(sim, MILLISECOND, "STATE v0 - - x=44.5\nSTATE v0 - - y=50 battery=3");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.link, LINK_OK);
    assert_string_equal(simulated_fleet_polls(sim), "0 60 ");
    assert_in_range(sim->sent[NOTICE_SLEEP], 1, SIMULATED_FLEET_TICKS);
}

static void a_slow_stream_saves_polls(void **state)
{
    struct simulated_fleet *sim = *state;
    stream(sim, 3 * STEP + STEP / 7, "STATE v0 - - x=44.5 y=50");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
    assert_string_equal(simulated_fleet_polls(sim), "0 60 ");
}

static void a_jump_in_a_sleep_is_polled_for_at_once(void **state)
{
    struct simulated_fleet *sim = *state;
    simulated_fleet_run(sim, 2 * STEP + STEP / 4);
    sim->offset[0] = 70 - 44.5;
    simulated_fleet_receive(sim, "STATE v0 - - x=70 y=50");
    simulated_fleet_run(sim, 3 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 off_model@2 uncertain@2 violated@3 ");
    struct vehicle_report report = simulated_fleet_report(sim, 0);
    assert_int_equal(report.off_model_count, 1);
    assert_int_equal(report.off_model.variable, 0);
    assert_float_equal(report.off_model.by, 70 - 46.5, 0.5);
}

static void a_glitch_that_comes_twice_is_still_one_glitch(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    simulated_fleet_run(sim, 3 * STEP);
    simulated_fleet_receive(sim, "STATE v0 - - x=70 y=50");
    simulated_fleet_run(sim, 3 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 - - x=70 y=50");
    simulated_fleet_run(sim, 4 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 off_model@3 uncertain@3 ");
    simulated_fleet_run(sim, 5 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 5 x=44.5 y=50");
    simulated_fleet_run(sim, 11 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 11 x=70 y=50");
    simulated_fleet_run(sim, 12 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 11 x=70 y=50");
    simulated_fleet_run(sim, 13 * STEP);
    assert_string_equal(simulated_fleet_events(sim),
                        "feasible@0 off_model@3 uncertain@3 feasible@5 off_model@11 uncertain@11 ");
}

static void a_glitch_is_not_confirmed_by_a_reply_that_is_as_old(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    simulated_fleet_run(sim, 3 * STEP);
    simulated_fleet_receive(sim, "STATE v0 - - x=70 y=50");
    simulated_fleet_run(sim, 4 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 %s 4 x=70 y=50 @age=301");
    /* Nor does a reading that was taken before the off-model one show it to be a glitch. */
    simulated_fleet_run(sim, 5 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 %s 5 x=44.5 y=50 @age=700");
    simulated_fleet_run(sim, 6 * STEP + MILLISECOND);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 off_model@3 uncertain@3 ");
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=70 y=50");
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_VIOLATED);
}

static void an_old_variable_does_not_keep_a_jump_from_being_confirmed(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    simulated_fleet_run(sim, 6 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=70\nSTATE v0 %s 6 y=50 @age=1800");
    simulated_fleet_run(sim, 7 * STEP + MILLISECOND);
    simulated_fleet_receive(sim, "STATE v0 %s 7 x=70\nSTATE v0 %s 7 y=50 @age=2100");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 off_model@6 uncertain@6 violated@7 ");
}

/* x = 50.2 is within reach of the tick before, but not of the readings 20 ms to either side. It comes twice. */
static void a_glitch_in_a_fast_stream_is_told_by_its_neighbours(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 0, NEVER);
    for (int64_t time = 0; time < 62 * STEP; time += 20 * MILLISECOND) {
        simulated_fleet_run(sim, time);
        simulated_fleet_receive(sim, time == 9 * STEP ? "STATE v0 - - x=50.2 y=50" : "STATE v0 - - x=49.4 y=50");
        if (time == 9 * STEP) {
            simulated_fleet_run(sim, time + MILLISECOND);
            simulated_fleet_receive(sim, "STATE v0 - - x=50.2 y=50");
        }
    }
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 satisfied@60 ");
}

static void a_reading_from_before_the_run_is_not_its_tick_zero(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 0, NEVER);
    for (int64_t time = 0; time < 5 * STEP; time += STEP / 3) {
        simulated_fleet_run(sim, time);
        simulated_fleet_receive(sim, "STATE v0 - - x=55 y=50 @age=60000");
    }
    assert_string_equal(simulated_fleet_events(sim), "uncertain@0 ");
    assert_false(fleet_is_overloaded(sim->fleet));
}

/* The vehicle answers the third and fourth polls of tick 0 promptly, as if it had just been switched on. */
static void start_late(struct simulated_fleet *sim, const char *third, const char *fourth)
{
    answer_from(sim, 0, NEVER);
    simulated_fleet_run(sim, 1001 * MILLISECOND);
    simulated_fleet_receive(sim, third);
    simulated_fleet_run(sim, 1022 * MILLISECOND);
    assert_int_equal(sim->sends_of_tick[0], 4);
    simulated_fleet_receive(sim, fourth);
}

static void two_prompt_replies_that_agree_are_fresh(void **state)
{
    start_late(*state, "STATE v0 %s 0 x=49 y=50", "STATE v0 %s 0 x=49 y=50");
    assert_string_equal(simulated_fleet_events(*state), "feasible@0 ");
}

static void an_old_reply_cannot_pass_for_the_second_prompt_one(void **state)
{
    start_late(*state, "STATE v0 %s 0 x=51 y=50", "STATE v0 %s 0 x=48 y=50");
    simulated_fleet_run(*state, 1300 * MILLISECOND);
    assert_string_equal(simulated_fleet_events(*state), "uncertain@0 ");
}

static void a_prompt_variable_does_not_prove_a_slow_one_fresh(void **state)
{
    start_late(*state, "STATE v0 %s 0 y=50", "STATE v0 %s 0 y=50\nSTATE v0 %s 0 x=48");
    assert_string_equal(simulated_fleet_events(*state), "uncertain@0 ");
}

/* x comes later than a tick waits for it, so it must serve the next. */
static void a_variable_that_is_always_late_is_still_seen(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    for (int tick = 6; tick < 20; tick++) {
        char line[64];
        simulated_fleet_run(sim, tick * STEP + MILLISECOND);
        snprintf(line, sizeof line, "STATE v0 %%s %d y=50", tick);
        simulated_fleet_receive(sim, line);
        simulated_fleet_run(sim, tick * STEP + 2 * STEP / 3);
        snprintf(line, sizeof line, "STATE v0 %%s %d x=%d", tick, 44 + tick);
        simulated_fleet_receive(sim, line);
    }
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_VIOLATED);
}

static void a_breach_that_waited_for_one_slow_decision_job_is_not_dropped(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    for (int tick = 1; tick <= 14; tick++) {
        char line[64];
        simulated_fleet_run(sim, tick * STEP);
        sim->decisions_are_long = true;
        snprintf(line, sizeof line, "STATE v0 - - x=%g y=50", 51.7 - 0.9 * abs(tick - 8));
        simulated_fleet_receive(sim, line);
    }
    sim->decisions_are_long = false;
    simulated_fleet_finish_decision_job(sim);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_VIOLATED);
}

static void a_sample_off_its_tick_is_not_taken_as_punctual(void **state)
{
    struct simulated_fleet *sim = *state;
    simulated_fleet_run(sim, 2 * STEP + 2 * STEP / 5);
    simulated_fleet_receive(sim, "STATE v0 - - x=46.9 y=50");
    simulated_fleet_run(sim, 4 * STEP);
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 ");
}

static void a_poll_that_left_late_is_not_taken_as_punctual(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    simulated_fleet_run(sim, STEP);
    sim->timer_error = STEP / 2;
    simulated_fleet_run(sim, 6 * STEP + STEP / 2);
    simulated_fleet_receive(sim, "STATE v0 %s 6 x=50.3 y=50");
    assert_string_equal(simulated_fleet_events(sim), "feasible@0 uncertain@6 ");
}

static void a_reply_for_a_tick_that_was_slept_through_is_dropped(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    simulated_fleet_run(sim, 8 * STEP);
    simulated_fleet_receive(sim, "STATE v0 %s 3 x=99 y=50\nSTATE v0 %s 9 x=99 y=50");
    assert_int_equal(sim->drops.counts[DROP_UNUSED_SAMPLE], 2);
    assert_int_equal(simulated_fleet_report(sim, 0).summary.verdict, VERDICT_UNCERTAIN);
}

static void a_slow_reply_for_tick_zero_may_be_to_its_first_poll(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 0, NEVER);
    simulated_fleet_run(sim, 1010 * MILLISECOND);
    /* This looks like a prompt reply to the third poll, but the vehicle has had three ticks to move since the first. */
    simulated_fleet_receive(sim, "STATE v0 %s 0 x=50.5 y=50");
    simulated_fleet_run(sim, 1200 * MILLISECOND);
    assert_string_equal(simulated_fleet_events(sim), "uncertain@0 ");
}

static void a_variable_that_stays_away_is_not_waited_for(void **state)
{
    struct simulated_fleet *sim = *state;
    answer_from(sim, 1, NEVER);
    const char *replies[] = {"STATE v0 %s 6 x=44.5", "STATE v0 %s 12 x=44.5", "STATE v0 %s 18 x=44.5"};
    for (int i = 0; i < 3; i++) {
        simulated_fleet_run(sim, STEP * 6 * (i + 1));
        simulated_fleet_receive(sim, replies[i]);
    }
    assert_int_equal(simulated_fleet_report(sim, 0).summary.tick, 18);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SIMULATED_FLEET_TEST(a_vehicle_that_only_streams_is_monitored),
        SIMULATED_FLEET_TEST(a_slow_stream_saves_polls),
        SIMULATED_FLEET_TEST(a_jump_in_a_sleep_is_polled_for_at_once),
        SIMULATED_FLEET_TEST(a_glitch_that_comes_twice_is_still_one_glitch),
        SIMULATED_FLEET_TEST(a_glitch_is_not_confirmed_by_a_reply_that_is_as_old),
        SIMULATED_FLEET_TEST(an_old_variable_does_not_keep_a_jump_from_being_confirmed),
        SIMULATED_FLEET_TEST(a_glitch_in_a_fast_stream_is_told_by_its_neighbours),
        SIMULATED_FLEET_TEST(a_reading_from_before_the_run_is_not_its_tick_zero),
        SIMULATED_FLEET_TEST(two_prompt_replies_that_agree_are_fresh),
        SIMULATED_FLEET_TEST(an_old_reply_cannot_pass_for_the_second_prompt_one),
        SIMULATED_FLEET_TEST(a_prompt_variable_does_not_prove_a_slow_one_fresh),
        SIMULATED_FLEET_TEST(a_variable_that_is_always_late_is_still_seen),
        SIMULATED_FLEET_TEST(a_breach_that_waited_for_one_slow_decision_job_is_not_dropped),
        SIMULATED_FLEET_TEST(a_sample_off_its_tick_is_not_taken_as_punctual),
        SIMULATED_FLEET_TEST(a_poll_that_left_late_is_not_taken_as_punctual),
        SIMULATED_FLEET_TEST(a_reply_for_a_tick_that_was_slept_through_is_dropped),
        SIMULATED_FLEET_TEST(a_slow_reply_for_tick_zero_may_be_to_its_first_poll),
        SIMULATED_FLEET_TEST(a_variable_that_stays_away_is_not_waited_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
