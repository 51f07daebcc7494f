/* Dating positions by a vehicle's time since boot. Times here are in milliseconds. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sys/param.h>

#include "daemon/links/clock_sync.h"
#include "lib/base/random.h"

enum {
    UNSYNCHRONISED = -1,
    OLD = -2,
    BACKDATING = 25,
};

static struct time_span at(int64_t time)
{
    return (struct time_span){time * MILLISECOND, time * MILLISECOND};
}

static void exchange(struct clock_sync *clock, int64_t sent, int64_t stamp, int64_t arrival)
{
    clock_sync_take_answer(clock, clock_sync_ask(clock, sent * MILLISECOND), stamp * MILLISECOND, at(arrival));
}

/* Returns the earliest time, or why there is none. */
static int64_t date(struct clock_sync *clock, int64_t stamp, int64_t arrival)
{
    struct time_span taken;
    enum sync_result sync_result = clock_sync_date(clock, 0, (uint32_t)stamp, at(arrival), &taken);
    if (sync_result != SYNC_DATED)
        return sync_result == SYNC_OLD ? OLD : UNSYNCHRONISED;
    assert_int_equal(taken.latest_ns, arrival * MILLISECOND);
    return (taken.earliest_ns + MILLISECOND / 2) / MILLISECOND;
}

static void request(struct clock_sync *clock, int64_t sent)
{
    clock_sync_note_request(clock, sent * MILLISECOND);
}

static void a_delayed_position_keeps_its_age(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    assert_int_equal(date(&clock, 59000, 100), UNSYNCHRONISED);
    exchange(&clock, 1000, 60000, 1010);
    assert_int_equal(date(&clock, 60330, 6000), 1320 - BACKDATING);
    exchange(&clock, 1100, 63300, 6000); /* the request was queued, so the old anchor says more */
    assert_int_equal(date(&clock, 63333, 6000), 4232 - BACKDATING);
    assert_int_equal(date(&clock, 63333, 6100), OLD);
    assert_int_equal(date(&clock, 63320, 6100), OLD);
    assert_int_equal(clock.event.change, CLOCK_STEADY);
}

static void only_answers_to_our_own_requests_count(void **state)
{
    (void)state;
    struct clock_sync clock = {0}, other = {0};
    int64_t before = clock_sync_ask(&other, 500 * MILLISECOND), ours = clock_sync_ask(&clock, SECOND);
    const int64_t foreign[] = {0, before, ours - 1, clock_sync_ask(&other, 2 * SECOND)};
    for (size_t i = 0; i < 4; i++)
        clock_sync_take_answer(&clock, foreign[i], 60 * SECOND, at(2010));
    clock_sync_take_answer(&clock, ours, 0, at(2010)); /* our own request, sent back by a router */
    assert_int_equal(date(&clock, 60001, 2020), UNSYNCHRONISED);
    clock_sync_take_answer(&clock, ours, 60 * SECOND, at(2030));
    assert_int_equal(date(&clock, 60002, 2040), 1002 - BACKDATING);
}

static void a_pause_widens_until_the_next_anchor_and_is_told(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    exchange(&clock, 1000, 60000, 1002);
    assert_int_equal(date(&clock, 60033, 4033), 1032 - BACKDATING);
    assert_true(clock_sync_is_due(&clock, 4033 * MILLISECOND));
    exchange(&clock, 4040, 60040, 4042);
    assert_int_equal(clock.event.change, CLOCK_SLIPPED);
    assert_int_equal((clock.event.amount_ns + MILLISECOND) / MILLISECOND, 3000);
    assert_int_equal(date(&clock, 60040, 4045), 1040 - BACKDATING); /* it may be from before the pause */
    assert_int_equal(date(&clock, 60073, 4075), 4072 - BACKDATING);
    assert_false(clock_sync_is_due(&clock, 4075 * MILLISECOND));
}

static void a_stamp_shortly_before_the_anchor_is_dated(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    exchange(&clock, 1000, 60000, 1002);
    exchange(&clock, 21000, 80000, 21002);
    assert_int_equal(date(&clock, 79800, 21003), OLD);
    assert_int_equal(date(&clock, 79950, 21003), 20950 - BACKDATING);
}

static void a_jump_voids_the_anchor_and_a_reboot_replaces_it(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    exchange(&clock, 1000, 60000, 1002);
    assert_int_equal(date(&clock, 65000, 1300), UNSYNCHRONISED);
    assert_int_equal(clock.event.change, CLOCK_JUMPED);
    assert_true(clock_sync_is_due(&clock, 1300 * MILLISECOND));
    assert_int_equal(date(&clock, 65010, 9000), UNSYNCHRONISED);
    exchange(&clock, 9000, 72700, 9002);
    assert_int_equal(date(&clock, 72701, 9003), 9001 - BACKDATING);

    /* The second boot has been up for longer than the first by the time that it is heard. */
    const int64_t uptimes[] = {2000, 5000};
    for (int64_t i = 0, now = 20000; i < 2; i++, now += 10000) {
        clock.event.change = CLOCK_STEADY;
        exchange(&clock, now, uptimes[i], now + 2);
        assert_int_equal(clock.event.change, CLOCK_REBOOTED);
        assert_int_equal(date(&clock, uptimes[i] + 1, now + 3), now + 1 - BACKDATING);
    }
}

static void stamps_wrap_after_49_days(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    exchange(&clock, 1000, UINT32_MAX, 1002);
    assert_int_equal(date(&clock, 32, 1035), 1032 - BACKDATING);
}

static void an_ack_anchors_at_the_first_request_that_it_may_be_to(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    request(&clock, 1000); /* lost */
    request(&clock, 2000);
    request(&clock, 2200);
    clock_sync_note_ack(&clock, at(2210));
    assert_int_equal(date(&clock, 60000, 2210), 1999);

    /* A link that has acked before, and is silent, may have stalled with all of these in its queue. */
    for (int64_t sent = 3000; sent <= 6000; sent += 1000)
        request(&clock, sent);
    clock_sync_note_ack(&clock, at(6010));
    assert_int_equal(date(&clock, 60800, 6010), 2999);
}

static void an_ack_that_lay_unread_is_not_taken_for_a_later_request(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    request(&clock, 1000);
    request(&clock, 4000);
    clock_sync_note_ack(&clock, (struct time_span){SECOND, 4001 * MILLISECOND});
    assert_int_equal(date(&clock, 60000, 4001), 999);
}

static void a_link_that_answers_nothing_goes_by_its_quickest_positions(void **state)
{
    (void)state;
    struct clock_sync clock = {0};
    for (int64_t time = 1000; time < 4000; time += 500)
        assert_int_equal(date(&clock, 60000 + time, time), UNSYNCHRONISED);
    assert_int_equal(date(&clock, 64000, 4300), 3900);
    for (int64_t time = 6000; time < 8000; time += 500) /* it has paused for 1 s */
        assert_in_range(date(&clock, 59000 + time, time), time - 1105, time - 1100);
    assert_int_equal(date(&clock, 67000, 8000), 7900);
    assert_int_equal(clock.event.change, CLOCK_SLIPPED);
}

static int64_t draw(struct random *random, int count)
{
    return random_int(random, 0, count - 1);
}

/* The vehicle's clock runs at 90% to 103% and pauses, and each direction of the link delays by up to 2 s. */
static void the_true_time_is_always_in_the_interval(void **state)
{
    (void)state;
    for (uint64_t trial = 0; trial < 200; trial++) {
        struct clock_sync clock = {0};
        struct random random = {trial};
        int64_t percent = 90 + draw(&random, 14), stamp = 600 * SECOND, arrival = 0;
        int64_t ts1 = 0, read_at = 0, dated = 0;
        for (int64_t now = 1000; now < 60000; now += 50, stamp += 50 * MILLISECOND * percent / 100) {
            now += draw(&random, 100) ? 0 : draw(&random, 4000);
            arrival = MAX(arrival, now) + (draw(&random, 100) ? 0 : draw(&random, 2000));
            if (ts1 && now >= read_at) {
                clock_sync_take_answer(&clock, ts1, stamp - MILLISECOND, at(arrival));
                ts1 = 0;
            }
            int64_t earliest = date(&clock, stamp / MILLISECOND, arrival);
            assert_true(earliest <= now);
            dated += earliest >= 0;
            if (!ts1 && clock_sync_is_due(&clock, arrival * MILLISECOND)) {
                ts1 = clock_sync_ask(&clock, arrival * MILLISECOND);
                read_at = arrival + (draw(&random, 10) ? 0 : draw(&random, 2000));
            }
        }
        assert_true(dated > 300);
        assert_false(clock.is_void);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_delayed_position_keeps_its_age),
        cmocka_unit_test(only_answers_to_our_own_requests_count),
        cmocka_unit_test(a_pause_widens_until_the_next_anchor_and_is_told),
        cmocka_unit_test(a_stamp_shortly_before_the_anchor_is_dated),
        cmocka_unit_test(a_jump_voids_the_anchor_and_a_reboot_replaces_it),
        cmocka_unit_test(stamps_wrap_after_49_days),
        cmocka_unit_test(an_ack_anchors_at_the_first_request_that_it_may_be_to),
        cmocka_unit_test(an_ack_that_lay_unread_is_not_taken_for_a_later_request),
        cmocka_unit_test(a_link_that_answers_nothing_goes_by_its_quickest_positions),
        cmocka_unit_test(the_true_time_is_always_in_the_interval),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
