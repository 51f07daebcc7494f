/* Dating samples by a vehicle's time since boot. Times here are in milliseconds. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/links/dating.h"

enum {
    REFUSED = -1
};

static int64_t date(struct boot_clock *clock, uint32_t boot, int64_t arrival)
{
    int64_t latest_ns;
    enum dating dating = boot_clock_date(clock, boot, arrival * MILLISECOND, &latest_ns);
    return dating == DATING_REFUSED ? REFUSED : latest_ns / MILLISECOND;
}

static void a_delayed_sample_keeps_its_age(void **state)
{
    (void)state;
    struct boot_clock clock = {0};
    assert_int_equal(date(&clock, 60000, 1000), 1000);
    assert_int_equal(date(&clock, 60100, 1600), 1100);
    assert_int_equal(date(&clock, 60700, 1690), 1690);
    for (uint32_t later = 0; later < 10000; later += 100) /* a link that has filled up is no reboot */
        assert_in_range(date(&clock, 61000 + later, 7000 + later), 1990 + later, 2010 + later);
}

static void duplicates_and_stragglers_are_refused(void **state)
{
    (void)state;
    struct boot_clock clock = {0};
    date(&clock, 60000, 1000);
    assert_int_equal(date(&clock, 60000, 1100), REFUSED);
    assert_int_equal(date(&clock, 59000, 1200), REFUSED);
    assert_int_equal(date(&clock, 59200, 1400), REFUSED);
    assert_int_equal(date(&clock, 60500, 1500), 1500);
}

static void a_reboot_is_believed_at_the_second_sample(void **state)
{
    (void)state;
    const uint32_t uptimes[] = {UINT32_MAX, 60000, 2000}; /* the last is passed again before the vehicle is heard */
    for (size_t i = 0; i < 3; i++) {
        struct boot_clock clock = {0};
        date(&clock, uptimes[i], 1000);
        assert_int_equal(date(&clock, 5000, 9000), REFUSED);
        assert_int_equal(date(&clock, 5200, 9200), 9200);
        assert_int_equal(date(&clock, 5300, 9300), 9300);
    }
}

static void an_answer_is_timed_from_the_first_request_that_it_may_be_to(void **state)
{
    (void)state;
    struct round_trip trip = {0};
    round_trip_note_request(&trip, SECOND); /* lost */
    round_trip_note_request(&trip, 2 * SECOND);
    round_trip_note_request(&trip, 2200 * MILLISECOND);
    round_trip_note_answer(&trip, 2210 * MILLISECOND);
    assert_int_equal(trip.best_ns, 210 * MILLISECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_delayed_sample_keeps_its_age),
        cmocka_unit_test(duplicates_and_stragglers_are_refused),
        cmocka_unit_test(a_reboot_is_believed_at_the_second_sample),
        cmocka_unit_test(an_answer_is_timed_from_the_first_request_that_it_may_be_to),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
