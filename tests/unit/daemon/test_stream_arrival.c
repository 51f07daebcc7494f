/* The rule for dating a stream, against a model of a sender, a socket and a loop that stalls. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/net/stream_arrival.h"

enum {
    SIZE = 16384,
    READS_PER_TURN = 32,
    EPOLL_EVENTS = 1024,
    WINDOW = 65536,
};

/* Times are in milliseconds, and the loop turns once in each unless it is stalled. */
struct path {
    int64_t rate;               /* bytes that fall due in each millisecond */
    int64_t speed;              /* the most that the sender sends in one, as a multiple of the rate */
    int64_t window;             /* the most that the socket holds */
    int64_t silence;            /* of the sender, after a stall that has filled the socket */
    int64_t stall, stall_every; /* the first stall is at 1 s */
    int64_t stalls;
};

struct widths {
    int64_t before_ns, last_wide_ms; /* the widest span before the first stall; when the last wider one was given */
};

static bool path_is_stalled(const struct path *path, int64_t now)
{
    int64_t since = now - 1000;
    return since >= 0 && since / path->stall_every < path->stalls && since % path->stall_every < path->stall;
}

/* Fails if a span leaves out the time at which one of its bytes fell due. */
static struct widths path_run(const struct path *path, int64_t duration)
{
    struct loop_turns turns = {0};
    struct stream_arrival arrival = stream_arrival_begin(0, 0);
    struct widths widths = {0};
    int64_t sent = 0, taken = 0, silent_until = 0;
    for (int64_t now = 1; now < duration; now++) {
        if (now >= silent_until)
            sent = MIN(MIN(now * path->rate, sent + path->speed * path->rate), taken + path->window);
        if (path_is_stalled(path, now))
            continue;
        if (sent - taken == path->window && path_is_stalled(path, now - 1))
            silent_until = now + path->silence;
        loop_turns_note_wait(&turns, now * MILLISECOND);
        for (int i = 0; i < READS_PER_TURN && taken < sent; i++) {
            struct stream_read read = {(size_t)MIN(sent - taken, SIZE), SIZE, 0, now * MILLISECOND};
            struct time_span span = stream_arrival_note_read(&arrival, &turns, read).rest;
            assert_true(span.earliest_ns <= (taken / path->rate + 1) * MILLISECOND);
            assert_int_equal(span.latest_ns, now * MILLISECOND);
            taken += (int64_t)read.count;
            if (now < 1000)
                widths.before_ns = MAX(widths.before_ns, span.latest_ns - span.earliest_ns);
            else if (span.latest_ns - span.earliest_ns > widths.before_ns)
                widths.last_wide_ms = now;
        }
    }
    return widths;
}

static void a_light_stream_is_narrow_again_at_once(void **state)
{
    (void)state;
    struct widths widths = path_run(&(struct path){1, 100, WINDOW, 0, 3000, 9000, 1}, 9000);
    assert_int_equal(widths.before_ns, MILLISECOND);
    assert_int_equal(widths.last_wide_ms, 4000);
}

static void a_heavy_stream_that_is_kept_up_with_stays_narrow(void **state)
{
    (void)state;
    struct widths widths = path_run(&(struct path){SIZE + 100, 2, WINDOW, 0, 0, 1, 0}, 9000);
    assert_in_range(widths.before_ns, 0, 5 * MILLISECOND);
    assert_int_equal(widths.last_wide_ms, 0);
}

static void queued_bytes_are_never_dated_late_and_the_queue_drains(void **state)
{
    (void)state;
    static const int64_t rates[] = {30, 120, 2000, 20000}, stalls[] = {40, 240, 300, 3000, 20000};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++)
        for (size_t j = 0; j < sizeof stalls / sizeof *stalls; j++)
            for (int variant = 0; variant < 8; variant++) {
                struct path path = {.rate = rates[i],
                                    .speed = variant & 1 ? 2 : 50,
                                    .window = variant & 2 ? WINDOW : 100 * WINDOW,
                                    .silence = variant & 4 ? stalls[j] : 0,
                                    .stall = stalls[j],
                                    .stall_every = 1000000,
                                    .stalls = 1};
                int64_t limit = 3000 + 6 * stalls[j];
                assert_in_range(path_run(&path, limit + 1000).last_wide_ms, 1000, limit);
            }
}

static void stalls_in_a_row_add_up(void **state)
{
    (void)state;
    assert_in_range(path_run(&(struct path){120, 2, WINDOW, 100, 2000, 2500, 6}, 60000).last_wide_ms, 16000, 40000);
}

static struct read_spans read_at(struct stream_arrival *arrival, struct loop_turns *turns, int64_t now_ns, size_t count,
                                 size_t held)
{
    return stream_arrival_note_read(arrival, turns, (struct stream_read){count, SIZE, held, now_ns});
}

static void a_crowded_turn_may_have_left_a_socket_unread(void **state)
{
    (void)state;
    struct loop_turns turns = {0};
    struct stream_arrival arrival = stream_arrival_begin(0, 0);
    loop_turns_note_wait(&turns, 10);
    loop_turns_note_wait(&turns, 20);
    for (int i = 0; i < EPOLL_EVENTS; i++)
        loop_turns_note_event(&turns);
    loop_turns_note_wait(&turns, 30);
    assert_int_equal(read_at(&arrival, &turns, 31, 1, 0).rest.earliest_ns, 10);
}

static void bytes_may_have_waited_for_the_connection_to_be_accepted(void **state)
{
    (void)state;
    struct loop_turns turns = {0};
    loop_turns_note_wait(&turns, 50);
    struct stream_arrival arrival = stream_arrival_begin(7, 51);
    loop_turns_note_wait(&turns, 60);
    assert_int_equal(read_at(&arrival, &turns, 61, 1, 0).rest.earliest_ns, 7);
}

static void a_stall_after_a_read_does_not_date_the_next(void **state)
{
    (void)state;
    struct loop_turns turns = {0};
    struct stream_arrival arrival = stream_arrival_begin(0, 0);
    loop_turns_note_wait(&turns, 10);
    read_at(&arrival, &turns, SECOND, 1, 0);
    loop_turns_note_wait(&turns, SECOND + 1);
    assert_int_equal(read_at(&arrival, &turns, SECOND + 2, 1, 0).rest.earliest_ns, 10);
}

static void a_message_is_as_old_as_its_first_byte(void **state)
{
    (void)state;
    /* The first message takes three reads, of which the last also begins the second. */
    static const struct {
        size_t held;
        int64_t first_ns;
    } reads[] = {{0, 0}, {8, 0}, {16, 0}, {3, 20}, {0, 40}};
    struct loop_turns turns = {0};
    struct stream_arrival arrival = stream_arrival_begin(0, 0);
    for (int64_t i = 0; i < (int64_t)(sizeof reads / sizeof *reads); i++) {
        loop_turns_note_wait(&turns, 10 * (i + 1));
        struct read_spans spans = read_at(&arrival, &turns, 10 * (i + 1), 8, reads[i].held);
        assert_int_equal(spans.first.earliest_ns, reads[i].first_ns);
        assert_int_equal(spans.rest.earliest_ns, 10 * i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_light_stream_is_narrow_again_at_once),
        cmocka_unit_test(a_heavy_stream_that_is_kept_up_with_stays_narrow),
        cmocka_unit_test(queued_bytes_are_never_dated_late_and_the_queue_drains),
        cmocka_unit_test(stalls_in_a_row_add_up),
        cmocka_unit_test(a_crowded_turn_may_have_left_a_socket_unread),
        cmocka_unit_test(bytes_may_have_waited_for_the_connection_to_be_accepted),
        cmocka_unit_test(a_stall_after_a_read_does_not_date_the_next),
        cmocka_unit_test(a_message_is_as_old_as_its_first_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
