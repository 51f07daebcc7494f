/* Vehicles that speak without being asked, and replies that are not punctual, in simulated time. */
#include "tests/service/world.h"

static void answer_from(struct world *world, int first_tick, int64_t delay)
{
    for (int tick = first_tick; tick < WORLD_TICKS; tick++)
        world->reply_delay[tick] = delay;
}

static void stream(struct world *world, int64_t period, const char *datagram)
{
    for (int64_t time = 0; time < 62 * STEP; time += period) {
        world_run(world, time);
        world_receive(world, datagram);
    }
    world_run(world, 62 * STEP);
}

static void a_vehicle_that_only_streams_is_monitored(void **state)
{
    struct world *world = *state;
    answer_from(world, 0, NEVER);
    stream(world, MILLISECOND, "STATE v0 - - x=44.5\nSTATE v0 - - y=50 battery=3");
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_int_equal(world_report(world, 0).summary.link, LINK_OK);
    assert_string_equal(world_polls(world), "0 60 ");
    assert_in_range(world->sent[NOTICE_SLEEP], 1, WORLD_TICKS);
}

static void a_slow_stream_saves_polls(void **state)
{
    struct world *world = *state;
    stream(world, 3 * STEP + STEP / 7, "STATE v0 - - x=44.5 y=50");
    assert_string_equal(world_events(world), "feasible@0 satisfied@60 ");
    assert_string_equal(world_polls(world), "0 60 ");
}

static void a_breach_in_a_sleep_raises_the_alarm_at_once(void **state)
{
    struct world *world = *state;
    world_run(world, 2 * STEP + STEP / 4);
    world_receive(world, "STATE v0 - - x=70 y=50");
    world_run(world, 2 * STEP + STEP / 4);
    assert_string_equal(world_events(world), "feasible@0 off_model@2 violated@2 ");
    struct vehicle_report report = world_report(world, 0);
    assert_int_equal(report.off_model_count, 1);
    assert_int_equal(report.off_model.variable, 0);
    assert_float_equal(report.off_model.by, 70 - 46.5, 0.5);
}

static void one_bad_sample_in_a_stream_is_not_hidden_by_its_neighbours(void **state)
{
    struct world *world = *state;
    for (int tick = 0; tick < 6; tick++) {
        world_run(world, tick * STEP + MILLISECOND);
        world_receive(world, tick == 3 ? "STATE v0 - - x=70 y=50" : "STATE v0 - - x=44.5 y=50");
    }
    assert_string_equal(world_events(world), "feasible@0 off_model@3 violated@3 ");
}

static void a_sample_off_its_tick_is_not_taken_as_punctual(void **state)
{
    struct world *world = *state;
    world_run(world, 2 * STEP + 2 * STEP / 5);
    world_receive(world, "STATE v0 - - x=46.9 y=50");
    world_run(world, 4 * STEP);
    assert_string_equal(world_events(world), "feasible@0 ");
}

static void a_poll_that_left_late_is_not_taken_as_punctual(void **state)
{
    struct world *world = *state;
    answer_from(world, 1, NEVER);
    world_run(world, STEP);
    world->timer_error = STEP / 2;
    world_run(world, 6 * STEP + STEP / 2);
    world_receive(world, "STATE v0 %s 6 x=50.3 y=50");
    assert_string_equal(world_events(world), "feasible@0 uncertain@6 ");
}

static void a_reply_for_a_tick_that_was_slept_through_is_dropped(void **state)
{
    struct world *world = *state;
    answer_from(world, 1, NEVER);
    world_run(world, 8 * STEP);
    world_receive(world, "STATE v0 %s 3 x=99 y=50\nSTATE v0 %s 9 x=99 y=50");
    assert_int_equal(world->drops.counts[DROP_UNUSED_SAMPLE], 2);
    assert_int_equal(world_report(world, 0).summary.verdict, VERDICT_UNCERTAIN);
}

static void tick_zero_takes_the_reply_to_the_poll_that_times_it(void **state)
{
    struct world *world = *state;
    answer_from(world, 0, NEVER);
    world_run(world, 700 * MILLISECOND);
    world_receive(world, "STATE v0 %s 0 x=44.5 y=50");
    world_run(world, 1200 * MILLISECOND);
    world_receive(world, "STATE v0 %s 0 x=46.1 y=50");
    world_run(world, 500 * MILLISECOND + 4 * STEP);
    assert_string_equal(world_polls(world), "0 4 ");
}

static void a_variable_that_stays_away_is_not_waited_for(void **state)
{
    struct world *world = *state;
    answer_from(world, 1, NEVER);
    const char *replies[] = {"STATE v0 %s 6 x=44.5", "STATE v0 %s 12 x=44.5", "STATE v0 %s 18 x=44.5"};
    for (int i = 0; i < 3; i++) {
        world_run(world, STEP * 6 * (i + 1));
        world_receive(world, replies[i]);
    }
    assert_int_equal(world_report(world, 0).summary.tick, 18);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WORLD_TEST(a_vehicle_that_only_streams_is_monitored),
        WORLD_TEST(a_slow_stream_saves_polls),
        WORLD_TEST(a_breach_in_a_sleep_raises_the_alarm_at_once),
        WORLD_TEST(one_bad_sample_in_a_stream_is_not_hidden_by_its_neighbours),
        WORLD_TEST(a_sample_off_its_tick_is_not_taken_as_punctual),
        WORLD_TEST(a_poll_that_left_late_is_not_taken_as_punctual),
        WORLD_TEST(a_reply_for_a_tick_that_was_slept_through_is_dropped),
        WORLD_TEST(tick_zero_takes_the_reply_to_the_poll_that_times_it),
        WORLD_TEST(a_variable_that_stays_away_is_not_waited_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
