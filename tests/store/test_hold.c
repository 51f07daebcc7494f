/* The rule for held events, in simulated time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/store/hold.h"

enum {
    MOST_EVENTS = 4096
};

struct disk {
    struct hold hold;
    int64_t now, end_ns; /* of the transaction under way; NEVER if there is none */
    int64_t happened[MOST_EVENTS], published;
    int changes; /* of health */
};

/* Plays a millisecond at a time, with an event every `gap_ms` and each transaction taking `sync_ms`. */
static void disk_play(struct disk *disk, int duration_ms, int gap_ms, int sync_ms)
{
    struct hold *hold = &disk->hold;
    for (int ms = 0; ms < duration_ms; ms++, disk->now += MILLISECOND) {
        bool was_slow = hold->slow, wakes = disk->now >= hold_due(hold);
        if (disk->now >= disk->end_ns) {
            hold_end(hold, true, disk->now);
            disk->end_ns = NEVER;
            wakes = true;
        }
        if (ms % gap_ms == 0) {
            assert_true(hold->last_seq + 1 < MOST_EVENTS);
            disk->happened[hold->last_seq + 1] = disk->now;
            hold_add(hold, hold->last_seq + 1, disk->now);
            wakes = true;
        }
        if (wakes) {
            int64_t released = hold_release(hold, disk->now);
            assert_in_range(released, disk->published, hold->last_seq);
            assert_true(released == disk->published || released <= hold->saved_seq || hold->slow);
            disk->published = released;
        }
        if (disk->end_ns == NEVER && hold->saved_seq < hold->last_seq) {
            hold_begin(hold, disk->now);
            disk->end_ns = disk->now + sync_ms * MILLISECOND;
        }
        if (disk->published < hold->last_seq)
            assert_true(disk->now - disk->happened[disk->published + 1] < 500 * MILLISECOND);
        disk->changes += hold->slow != was_slow;
    }
}

static void no_event_waits_long_and_health_changes_once_each_way(void **unused)
{
    (void)unused;
    const int syncs_ms[] = {1, 100, 200, 260, 300, 440, 460, 1000, 8000};
    for (size_t i = 0; i < sizeof syncs_ms / sizeof *syncs_ms; i++) {
        struct disk disk = {hold_new(0), .now = SECOND, .end_ns = NEVER};
        disk_play(&disk, 30000, 37, syncs_ms[i]);
        assert_int_equal(disk.hold.slow, syncs_ms[i] > 200);
        disk_play(&disk, 15000, 37, 5);
        assert_false(disk.hold.slow);
        assert_int_equal(disk.changes, syncs_ms[i] > 200 ? 2 : 0);
    }
}

static void health_stays_slow_between_rare_transactions(void **unused)
{
    (void)unused;
    struct disk disk = {hold_new(0), .now = SECOND, .end_ns = NEVER};
    disk_play(&disk, 100000, 20000, 600);
    assert_true(disk.hold.slow);
    assert_int_equal(disk.changes, 1);
}

static void the_wait_counts_from_the_event(void **unused)
{
    (void)unused;
    struct hold hold = hold_new(7);
    hold_add(&hold, 8, SECOND);
    hold_begin(&hold, SECOND + 300 * MILLISECOND);
    assert_int_equal(hold_due(&hold), SECOND + PUBLISH_MAX_DELAY_NS);
    assert_int_equal(hold_release(&hold, hold_due(&hold) - 1), 7);
    assert_int_equal(hold_release(&hold, hold_due(&hold)), 8);
}

static void nothing_is_held_from_a_failure_to_the_next_success(void **unused)
{
    (void)unused;
    struct hold hold = hold_new(0);
    hold_begin(&hold, SECOND);
    hold_end(&hold, false, SECOND);
    hold_add(&hold, 1, SECOND);
    assert_int_equal(hold_release(&hold, SECOND), 1);
    hold_begin(&hold, 2 * SECOND);
    hold_end(&hold, true, 2 * SECOND);
    hold_add(&hold, 2, 2 * SECOND);
    assert_int_equal(hold_release(&hold, 2 * SECOND), 1);
    assert_false(hold.slow || hold.failed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_event_waits_long_and_health_changes_once_each_way),
        cmocka_unit_test(health_stays_slow_between_rare_transactions),
        cmocka_unit_test(the_wait_counts_from_the_event),
        cmocka_unit_test(nothing_is_held_from_a_failure_to_the_next_success),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
