/* The session with one autopilot, in simulated milliseconds. The test replaces the fleet, and so sees every reading. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/links/autopilot_session.h"
#include "tests/unit/proto/mavlink_frames.h"

enum {
    UPTIME = 600000,
    STAMPS_PER_SECOND = 100000,
    STAMP_NOW = 1000 * STAMPS_PER_SECOND,
};

static const int64_t WALL_NS = (1420070400 + 1000) * SECOND;
static const struct mavlink_ids own = {.system = 250, .component = 191, .link = 7};
static const struct model_spec model = {.state_count = 2, .states = {{"x", -9, 9}, {"z", 0, 900}}};
static const struct task_spec task = {.model = &model, .origin = {.given = true, .point = {47, 8, 0}}};

static const struct model_spec flag_model = {
    .step_ns = SECOND, .state_count = 3, .states = {{"x", -9, 9}, {"battery", 0, 1}, {"armed", 0, 1}}, .signals = 4};
static const struct task_spec flag_task = {.model = &flag_model};

struct watch {
    const struct task_spec *task;
    struct watch *next;
    bool is_starting;
    int readings;
    struct dated_reading reading;
};

static struct vehicle {
    struct watch watches[2];
    int armings;
    struct mavlink_spec mavlink;
    struct vehicle_spec spec;
    struct autopilot autopilot;
    struct drops drops;
    int64_t now, uptime;
    int readings, notes, stops;
    struct dated_reading reading;
    struct link_fault fault;
    int requests[UINT8_MAX]; /* by message */
    int64_t ts1;             /* of a request that is not yet answered */
} mock;

const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle)
{
    return &vehicle->spec;
}

struct watch *vehicle_first_watch(const struct vehicle *vehicle)
{
    (void)vehicle;
    return mock.watches;
}

struct watch *watch_next(const struct watch *watch)
{
    return watch->next;
}

const struct task_spec *watch_polled_task(const struct watch *watch)
{
    return watch->task;
}

bool vehicle_is_active(const struct vehicle *vehicle)
{
    return vehicle->watches[0].task || vehicle->watches[1].task;
}

void fleet_note_armed(struct fleet *fleet, struct vehicle *vehicle, bool is_armed)
{
    (void)fleet;
    vehicle->armings += is_armed;
}

bool fleet_take_reading(struct fleet *fleet, struct watch *watch, const struct dated_reading *reading)
{
    (void)fleet;
    if (watch->is_starting && reading->is_partial)
        return false;
    watch->is_starting = false;
    watch->readings++;
    mock.readings++;
    watch->reading = mock.reading = *reading;
    return true;
}

void vehicle_set_link_fault(struct vehicle *vehicle, struct link_fault fault)
{
    vehicle->fault = fault;
}

static int reset(void **state)
{
    (void)state;
    mock = (struct vehicle){.watches = {{.task = &task, .next = &mock.watches[1]}},
                            .mavlink.component = 1,
                            .spec.mavlink = &mock.mavlink,
                            .autopilot = {.own = &own, .system = 1},
                            .now = 5000,
                            .uptime = UPTIME};
    return 0;
}

static struct instant instant_now(void)
{
    return (struct instant){mock.now * MILLISECOND, WALL_NS};
}

static void sent_note(void *context, const struct mavlink_frame *frame)
{
    (void)context;
    if (!frame) {
        fail_msg("garbage was sent");
        return;
    }
    assert_true(frame->system == own.system && frame->component == own.component);
    struct mavlink_timesync timesync;
    float about;
    memcpy(&about, frame->payload, sizeof about);
    if (mavlink_read_timesync(frame, &timesync))
        mock.ts1 = timesync.ts1;
    else if (little_endian_read(frame->payload + 28, 2) == MAVLINK_SET_INTERVAL)
        mock.stops++;
    else
        mock.requests[(int)about]++;
}

static void receive(struct mavlink_frame frame)
{
    struct incoming incoming = {.drops = &mock.drops, .arrival = {mock.now * MILLISECOND, mock.now * MILLISECOND}};
    char note[AUTOPILOT_MAX_NOTE];
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    autopilot_take(&mock.autopilot, &mock, &frame, &incoming, note);
    mock.notes += note[0] != '\0';
    mavlink_split(bytes, autopilot_follow_up(&mock.autopilot, &mock, instant_now(), bytes), sent_note, NULL);
}

static void timesync_answer(void)
{
    struct mavlink_frame frame = frame_with(MAVLINK_TIMESYNC, 8, 8, (uint64_t)mock.ts1);
    little_endian_write(frame.payload, 8, (uint64_t)((mock.uptime + mock.now) * MILLISECOND));
    if (mock.ts1)
        receive(frame);
    mock.ts1 = 0;
}

static void poll_after(int64_t wait)
{
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    mock.now += wait;
    mavlink_split(bytes, autopilot_encode(&mock.autopilot, &mock, NOTICE_POLL, instant_now(), bytes), sent_note, NULL);
    timesync_answer();
}

/* A global position at 400 m above sea level, and `height_m` above home. */
static struct mavlink_frame position(uint32_t height_m)
{
    struct mavlink_frame frame = frame_with(MAVLINK_GLOBAL_POSITION, 0, 4, (uint64_t)(mock.uptime + mock.now));
    const uint32_t fields[] = {470000000, 80000000, 400000, height_m * 1000};
    for (size_t i = 0; i < 4; i++)
        little_endian_write(frame.payload + 4 + 4 * i, 4, fields[i]);
    return frame;
}

static void stream_for(int64_t duration)
{
    for (int64_t end = mock.now + duration; mock.now < end;) {
        mock.now += 100;
        receive(position(20));
        timesync_answer();
    }
}

static void assert_fault(const char *words)
{
    char text[128];
    link_fault_describe(mock.fault, text, sizeof text);
    if (words[0] ? !strstr(text, words) : text[0] != '\0')
        fail_msg("'%s' does not say '%s'", text, words);
}

static void a_position_waits_for_its_reports_and_keeps_its_time(void **state)
{
    (void)state;
    receive(heartbeat(ARDUPILOT, true));
    for (int round = 1; round <= 2; round++) {
        poll_after(10000);
        assert_true(mock.requests[MAVLINK_GPS_RAW] == round && mock.requests[MAVLINK_EKF_STATUS] == round);
        receive(position(20));
        mock.now += 50;
        receive(gps(3));
        assert_int_equal(mock.readings, round - 1);
        receive(ekf_status(FLAGS_GOOD));
        assert_int_equal(mock.readings, round);
        assert_int_equal(mock.reading.taken.latest_ns, (mock.now - 50) * MILLISECOND);
        assert_fault("");
    }
    poll_after(1000);
    receive(position(20));
    assert_true(mock.readings == 3 && mock.requests[MAVLINK_GPS_RAW] == 2);
    assert_int_equal(mock.requests[MAVLINK_ESTIMATOR_STATUS], 0);

    poll_after(10000);
    receive(position(20));
    receive(gps(1));
    assert_fault("lost its fix");
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    assert_int_equal(mock.readings, 3);

    poll_after(10000);
    receive(position(20));
    mock.now += 1100;
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    assert_int_equal(mock.readings, 3);
}

static void a_stream_is_asked_for_its_reports_and_lapses_without_them(void **state)
{
    (void)state;
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    stream_for(1400);
    assert_true(mock.readings == 13 && mock.requests[MAVLINK_GPS_RAW] == 0);
    stream_for(2000);
    assert_true(mock.readings == 24 && mock.requests[MAVLINK_GPS_RAW] > 0);
    assert_fault("out of date");
}

static void a_sender_that_never_reports_is_trusted_unless_it_is_ardupilot(void **state)
{
    receive(heartbeat(ARDUPILOT, true));
    stream_for(5000);
    assert_int_equal(mock.readings, 0);
    assert_fault("has not reported");

    reset(state);
    receive(heartbeat(GENERIC, true));
    stream_for(1500);
    assert_int_equal(mock.readings, 0);
    stream_for(30000);
    assert_true(mock.readings > 290 && mock.notes == 1 && mock.requests[MAVLINK_GPS_RAW] < 10);
}

static void px4_gives_no_height_until_it_has_a_home(void **state)
{
    (void)state;
    receive(heartbeat(PX4, false));
    receive(gps(3));
    receive(estimator_status(FLAGS_GOOD));
    poll_after(0);
    receive(position(400));
    assert_true(mock.reading.is_partial && mock.reading.reported == 1 && mock.requests[MAVLINK_HOME_POSITION] == 1);
    assert_fault("no home");
    poll_after(100);
    receive(position(0));
    assert_true(!mock.reading.is_partial && mock.reading.reported == 3);
    assert_fault("");
}

static void a_reboot_forgets_the_reports_and_stops_the_stream_again(void **state)
{
    (void)state;
    mock.mavlink.stop_stream = true;
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    stream_for(200);
    poll_after(100);
    receive(frame_with(MAVLINK_COMMAND_ACK, 0, 2, MAVLINK_SET_INTERVAL));
    mock.uptime = -mock.now;
    poll_after(100);
    receive(position(20));
    assert_true(mock.readings == 1 && mock.notes == 1 && mock.stops == 1);
    poll_after(100);
    assert_int_equal(mock.stops, 2);
}

static void a_link_says_why_it_gives_nothing(void **state)
{
    (void)state;
    struct mavlink_frame unknown_sender = heartbeat(PX4, false);
    unknown_sender.system = 42;
    autopilot_note_unknown_sender(&mock.autopilot, &mock, &unknown_sender);
    assert_fault("system 42");
    receive(heartbeat(PX4, false));
    autopilot_note_unknown_sender(&mock.autopilot, &mock, &unknown_sender);
    assert_fault("");
    unknown_sender.system = 1;
    unknown_sender.component = 43;
    autopilot_note_unknown_sender(&mock.autopilot, &mock, &unknown_sender);
    assert_fault("component 43");

    struct mavlink_frame frozen = position(20);
    receive(frozen);
    assert_fault("not yet synchronised");
    poll_after(500);
    poll_after(500);
    receive(frame_with(MAVLINK_COMMAND_ACK, 0, 3, 2 << 16 | MAVLINK_REQUEST_MESSAGE));
    assert_fault("refuses");
    receive(frame_with(MAVLINK_COMMAND_ACK, 0, 3, MAVLINK_REQUEST_MESSAGE));
    assert_fault("sends none");
    receive(gps(1));
    receive(frame_with(MAVLINK_COMMAND_ACK, 0, 3, MAVLINK_REQUEST_MESSAGE));
    assert_fault("no fix yet");
    receive(frozen);
    assert_fault("has stopped");
}

static struct mavlink_frame local_position(void)
{
    return frame_with(MAVLINK_LOCAL_POSITION, 0, 4, (uint64_t)(mock.uptime + mock.now));
}

static void each_watch_gets_its_own_kind_of_position(void **state)
{
    (void)state;
    mock.watches[1].task = &flag_task;
    mock.mavlink.stop_stream = true;
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    poll_after(100);
    assert_true(mock.requests[MAVLINK_LOCAL_POSITION] == 1 && mock.requests[MAVLINK_GLOBAL_POSITION] == 1);
    receive(position(20));
    receive(local_position());
    assert_true(mock.watches[0].readings == 1 && mock.watches[0].reading.reported == 3);
    assert_true(mock.watches[1].readings == 1 && mock.watches[1].reading.reported == 1);

    uint8_t bytes[AUTOPILOT_MAX_SEND];
    poll_after(100);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(mock.stops, 2);
        mock.watches[i].task = NULL;
        mavlink_split(bytes, autopilot_encode(&mock.autopilot, &mock, NOTICE_DONE, instant_now(), bytes), sent_note,
                      NULL);
    }
    assert_int_equal(mock.stops, 4);
}

static void a_heartbeat_is_dated_by_what_came_before_it(void **state)
{
    (void)state;
    mock.watches[0] = (struct watch){.task = &flag_task, .is_starting = true};
    receive(heartbeat(ARDUPILOT, true));
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    poll_after(100);
    int64_t polled = mock.now * MILLISECOND;
    mock.now += 30;
    receive(heartbeat(ARDUPILOT, true));
    assert_true(mock.readings == 0 && mock.armings == 2);
    receive(local_position());
    assert_true(mock.readings == 2 && mock.reading.reported == 4 && mock.reading.values[2] == 1);
    assert_in_range(mock.reading.taken.earliest_ns, polled - MILLISECOND, polled + 30 * MILLISECOND);
    assert_int_equal(mock.reading.taken.latest_ns, polled + 30 * MILLISECOND);

    receive(frame_with(MAVLINK_SYS_STATUS, 30, 1, UINT8_MAX));
    assert_fault("charge of its battery");
    /* One that nobody has asked for does not break into the sleep, and is not taken for new when it is used. */
    mock.now += 900;
    receive(heartbeat(ARDUPILOT, false));
    assert_int_equal(mock.readings, 2);
    mock.watches[0].is_starting = true;
    receive(local_position());
    assert_true(mock.reading.reported == 4 && mock.reading.taken.earliest_ns <= polled + 30 * MILLISECOND);
}

static enum frame_check check_signed(const uint8_t *key, uint64_t stamp, int64_t wall_ns)
{
    uint8_t bytes[MAVLINK_MAX_FRAME];
    struct mavlink_frame frame = heartbeat(ARDUPILOT, false);
    frame.timestamp = stamp;
    assert_int_equal(mavlink_parse(bytes, mavlink_encode(&frame, key, bytes), &frame), MAVLINK_KNOWN);
    return autopilot_check(&mock.autopilot, &mock, &frame, true, (struct instant){0, wall_ns}, &mock.drops);
}

static void only_the_first_signature_must_be_recent(void **state)
{
    (void)state;
    static struct vehicle_key key = {.bytes = {1}}, other = {.bytes = {2}};
    mock.spec.key = &key;
    assert_int_equal(check_signed(other.bytes, STAMP_NOW, WALL_NS), FRAME_FORGED);
    assert_fault("another key");
    assert_int_equal(check_signed(key.bytes, STAMP_NOW - 61 * STAMPS_PER_SECOND, WALL_NS), FRAME_STALE);
    assert_fault("too old");
    assert_int_equal(check_signed(key.bytes, STAMP_NOW, WALL_NS), FRAME_FRESH);
    assert_int_equal(check_signed(key.bytes, STAMP_NOW + 1, WALL_NS + 600 * SECOND), FRAME_FRESH);
    assert_int_equal(check_signed(key.bytes, STAMP_NOW, WALL_NS), FRAME_REPLAYED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_position_waits_for_its_reports_and_keeps_its_time, reset),
        cmocka_unit_test_setup(a_stream_is_asked_for_its_reports_and_lapses_without_them, reset),
        cmocka_unit_test_setup(a_sender_that_never_reports_is_trusted_unless_it_is_ardupilot, reset),
        cmocka_unit_test_setup(px4_gives_no_height_until_it_has_a_home, reset),
        cmocka_unit_test_setup(a_reboot_forgets_the_reports_and_stops_the_stream_again, reset),
        cmocka_unit_test_setup(a_link_says_why_it_gives_nothing, reset),
        cmocka_unit_test_setup(each_watch_gets_its_own_kind_of_position, reset),
        cmocka_unit_test_setup(a_heartbeat_is_dated_by_what_came_before_it, reset),
        cmocka_unit_test_setup(only_the_first_signature_must_be_recent, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
