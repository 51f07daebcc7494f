/* How long events are held back for the disk before they are published, in simulated time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/store/publish_delay.h"

enum {
    MAX_EVENTS = 4096
};

struct disk {
    struct publish_delay delay;
    int64_t now, end_ns; /* of the transaction under way; NEVER if there is none */
    int64_t happened[MAX_EVENTS], published;
    int changes; /* of health */
};

/* Plays a millisecond at a time, with an event every `gap_ms` and each transaction taking `sync_ms`. */
static void disk_play(struct disk *disk, int duration_ms, int gap_ms, int sync_ms)
{
    struct publish_delay *delay = &disk->delay;
    for (int ms = 0; ms < duration_ms; ms++, disk->now += MILLISECOND) {
        bool was_slow = delay->slow, wakes = disk->now >= publish_delay_due(delay);
        if (disk->now >= disk->end_ns) {
            publish_delay_end(delay, true, disk->now);
            disk->end_ns = NEVER;
            wakes = true;
        }
        if (ms % gap_ms == 0) {
            assert_true(delay->last_seq + 1 < MAX_EVENTS);
            disk->happened[delay->last_seq + 1] = disk->now;
            publish_delay_add(delay, delay->last_seq + 1, disk->now);
            wakes = true;
        }
        if (wakes) {
            int64_t released = publish_delay_release(delay, disk->now);
            assert_in_range(released, disk->published, delay->last_seq);
            assert_true(released == disk->published || released <= delay->saved_seq || delay->slow);
            disk->published = released;
        }
        if (disk->end_ns == NEVER && delay->saved_seq < delay->last_seq) {
            publish_delay_begin(delay, disk->now);
            disk->end_ns = disk->now + sync_ms * MILLISECOND;
        }
        if (disk->published < delay->last_seq)
            assert_true(disk->now - disk->happened[disk->published + 1] < 500 * MILLISECOND);
        disk->changes += delay->slow != was_slow;
    }
}

static void no_event_waits_long_and_health_changes_once_each_way(void **unused)
{
    (void)unused;
    const int syncs_ms[] = {1, 100, 200, 260, 300, 440, 460, 1000, 8000};
    for (size_t i = 0; i < sizeof syncs_ms / sizeof *syncs_ms; i++) {
        struct disk disk = {publish_delay_new(0), .now = SECOND, .end_ns = NEVER};
        disk_play(&disk, 30000, 37, syncs_ms[i]);
        assert_int_equal(disk.delay.slow, syncs_ms[i] > 200);
        disk_play(&disk, 15000, 37, 5);
        assert_false(disk.delay.slow);
        assert_int_equal(disk.changes, syncs_ms[i] > 200 ? 2 : 0);
    }
}

static void health_stays_slow_between_rare_transactions(void **unused)
{
    (void)unused;
    struct disk disk = {publish_delay_new(0), .now = SECOND, .end_ns = NEVER};
    disk_play(&disk, 100000, 20000, 600);
    assert_true(disk.delay.slow);
    assert_int_equal(disk.changes, 1);
}

static void the_wait_counts_from_the_event(void **unused)
{
    (void)unused;
    struct publish_delay delay = publish_delay_new(7);
    publish_delay_add(&delay, 8, SECOND);
    publish_delay_begin(&delay, SECOND + 300 * MILLISECOND);
    assert_int_equal(publish_delay_due(&delay), SECOND + PUBLISH_MAX_DELAY_NS);
    assert_int_equal(publish_delay_release(&delay, publish_delay_due(&delay) - 1), 7);
    assert_int_equal(publish_delay_release(&delay, publish_delay_due(&delay)), 8);
}

static void nothing_is_held_from_a_failure_to_the_next_success(void **unused)
{
    (void)unused;
    struct publish_delay delay = publish_delay_new(0);
    publish_delay_begin(&delay, SECOND);
    publish_delay_end(&delay, false, SECOND);
    publish_delay_add(&delay, 1, SECOND);
    assert_int_equal(publish_delay_release(&delay, SECOND), 1);
    publish_delay_begin(&delay, 2 * SECOND);
    publish_delay_end(&delay, true, 2 * SECOND);
    publish_delay_add(&delay, 2, 2 * SECOND);
    assert_int_equal(publish_delay_release(&delay, 2 * SECOND), 1);
    assert_false(delay.slow || delay.failed);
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
