/* Which positions an autopilot's health reports put in doubt. Times here are in seconds. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/base/timing_constants.h"
#include "proto/mavlink_estimate.h"
#include "tests/unit/proto/mavlink_frames.h"

enum {
    Z = 2,
    VX = 3,
    VZ = 5
};

static struct mavlink_estimate estimate;
static int64_t now;

static enum mavlink_estimate_fault judge(enum mavlink_message message)
{
    return mavlink_estimate_check(&estimate, message, now * SECOND,
                                  (struct mavlink_estimate_rules){2 * SECOND, 15 * SECOND});
}

/* Takes in the frame, and returns the doubt that a global position would then meet. */
static enum mavlink_estimate_fault receive(struct mavlink_frame frame)
{
    mavlink_estimate_take(&estimate, &frame, now * SECOND);
    return judge(MAVLINK_GLOBAL_POSITION);
}

static enum mavlink_estimate_fault judge_field(int field, bool height_equals_altitude)
{
    struct mavlink_position position = {.height_equals_altitude = height_equals_altitude};
    return mavlink_estimate_check_field(&estimate, &position, field);
}

static int reset(void **state)
{
    (void)state;
    estimate = (struct mavlink_estimate){0};
    now = 100;
    return 0;
}

static void ardupilot_from_boot_to_gps_loss(void **state)
{
    (void)state;
    assert_int_equal(receive(heartbeat(ARDUPILOT, false)), MAVLINK_FAULT_UNREPORTED);
    assert_int_equal(receive(gps(0)), MAVLINK_FAULT_NO_FIX);
    assert_int_equal(receive(ekf_status(1 << 10)), MAVLINK_FAULT_NO_FIX);
    receive(ekf_status(FLAGS_STARTING));
    assert_int_equal(receive(gps(3)), MAVLINK_FAULT_NONE);
    assert_int_equal(judge(MAVLINK_LOCAL_POSITION), MAVLINK_FAULT_NO_POSITION);
    assert_int_equal(judge_field(Z, true), MAVLINK_FAULT_NONE);
    assert_int_equal(judge_field(VX, false), MAVLINK_FAULT_NO_VELOCITY);
    assert_int_equal(receive(heartbeat(ARDUPILOT, true)), MAVLINK_FAULT_NO_POSITION);
    assert_int_equal(receive(ekf_status(FLAGS_GOOD)), MAVLINK_FAULT_NONE);
    assert_int_equal(judge_field(VX, false), MAVLINK_FAULT_NONE);
    assert_int_equal(receive(ekf_status(FLAGS_GOOD | 1 << 15)), MAVLINK_FAULT_GLITCH);
    receive(ekf_status(FLAGS_GOOD));
    assert_int_equal(receive(gps(2)), MAVLINK_FAULT_FIX_LOST);
    receive(ekf_status(FLAGS_LOST));
    receive(heartbeat(ARDUPILOT, false));
    assert_int_equal(receive(gps(3)), MAVLINK_FAULT_NO_POSITION);

    mavlink_estimate_note_reboot(&estimate);
    receive(heartbeat(ARDUPILOT, false));
    assert_int_equal(receive(gps(3)), MAVLINK_FAULT_STALE);
    assert_int_equal(receive(ekf_status(FLAGS_STARTING)), MAVLINK_FAULT_NONE);
}

static void unhealthy_sensors_count_if_they_are_enabled(void **state)
{
    (void)state;
    receive(gps(3));
    receive(ekf_status(FLAGS_GOOD));
    assert_int_equal(receive(sensors(0, 0)), MAVLINK_FAULT_NONE);
    assert_int_equal(receive(sensors(SENSOR_GPS | SENSOR_AHRS, SENSOR_AHRS)), MAVLINK_FAULT_GPS_UNHEALTHY);
    assert_int_equal(receive(sensors(SENSOR_GPS | SENSOR_AHRS, SENSOR_GPS)), MAVLINK_FAULT_AHRS_UNHEALTHY);
}

static void px4_at_rest_and_with_no_home(void **state)
{
    (void)state;
    receive(heartbeat(PX4, false));
    receive(gps(3));
    assert_int_equal(receive(estimator_status(FLAGS_GOOD | 1 << 7)), MAVLINK_FAULT_NONE);
    assert_int_equal(judge_field(Z, false), MAVLINK_FAULT_NONE);
    assert_int_equal(judge_field(Z, true), MAVLINK_FAULT_NO_HOME);
    receive(home(400000)); /* not at sea level, so a height equal to the altitude predates this home */
    assert_int_equal(judge_field(Z, true), MAVLINK_FAULT_NO_HOME);
    receive(home(0));
    assert_int_equal(judge_field(Z, true), MAVLINK_FAULT_NONE);
    assert_int_equal(receive(estimator_status(FLAGS_GOOD | 1 << 10)), MAVLINK_FAULT_GLITCH);
    assert_int_equal(receive(estimator_status(FLAGS_GOOD & ~(1 << 5 | 1 << 2))), MAVLINK_FAULT_NONE);
    assert_int_equal(judge_field(Z, false), MAVLINK_FAULT_NO_HEIGHT);
    assert_int_equal(judge_field(VZ, false), MAVLINK_FAULT_NO_VELOCITY);
    assert_int_equal(receive(estimator_status(FLAGS_GOOD & ~(1 << 4))), MAVLINK_FAULT_NO_POSITION);
    assert_int_equal(judge(MAVLINK_LOCAL_POSITION), MAVLINK_FAULT_NONE);
}

static void a_position_with_no_fix_must_outlast_coasting(void **state)
{
    (void)state;
    receive(gps(0));
    assert_int_equal(receive(ekf_status(FLAGS_GOOD)), MAVLINK_FAULT_NONE);
    for (; now <= 115; now++) {
        receive(gps(1));
        assert_int_equal(receive(ekf_status(FLAGS_GOOD)), now < 115 ? MAVLINK_FAULT_COASTING : MAVLINK_FAULT_NONE);
    }
}

static void reports_age_by_either_clock(void **state)
{
    (void)state;
    receive(gps(3));
    now += 3;
    assert_int_equal(receive(ekf_status(FLAGS_GOOD)), MAVLINK_FAULT_STALE);
    assert_int_equal(receive(gps(3)), MAVLINK_FAULT_NONE);
    mavlink_estimate_note_position(&estimate, 60000, now * SECOND);
    mavlink_estimate_note_position(&estimate, 61000, now * SECOND);
    assert_int_equal(judge(MAVLINK_GLOBAL_POSITION), MAVLINK_FAULT_NONE);
    mavlink_estimate_note_position(&estimate, 63000, now * SECOND);
    assert_int_equal(judge(MAVLINK_GLOBAL_POSITION), MAVLINK_FAULT_STALE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(ardupilot_from_boot_to_gps_loss, reset),
        cmocka_unit_test_setup(unhealthy_sensors_count_if_they_are_enabled, reset),
        cmocka_unit_test_setup(px4_at_rest_and_with_no_home, reset),
        cmocka_unit_test_setup(a_position_with_no_fix_must_outlast_coasting, reset),
        cmocka_unit_test_setup(reports_age_by_either_clock, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
