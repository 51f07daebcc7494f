#include "proto/mavlink_estimate.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "proto/mavlink_bytes.h"

/* Values from MAVLink's MAV_AUTOPILOT, MAV_MODE_FLAG, GPS_FIX_TYPE and MAV_SYS_STATUS_SENSOR, and then our own. */
enum {
    AUTOPILOT_ARDUPILOT = 3,
    AUTOPILOT_PX4 = 12,
    MODE_ARMED = 1 << 7,
    FIX_NO_RECEIVER = 0,
    FIX_3D = 3,
    SENSOR_GPS = 1 << 5,
    SENSOR_AHRS = 1 << 21,
    SEA_LEVEL_MM = 1000, /* a home within this of sea level counts as at sea level */
};

/* EKF_STATUS_REPORT and ESTIMATOR_STATUS share their flags up to bit 9. */
enum {
    FLAG_ATTITUDE = 1 << 0,
    FLAG_HORIZONTAL_VELOCITY = 1 << 1,
    FLAG_VERTICAL_VELOCITY = 1 << 2,
    FLAG_RELATIVE_POSITION = 1 << 3,
    FLAG_ABSOLUTE_POSITION = 1 << 4,
    FLAG_HEIGHT = 1 << 5,
    FLAG_CONSTANT_POSITION = 1 << 7,
    FLAG_ESTIMATOR_GLITCH = 1 << 10,
    FLAG_EKF_GLITCH = 1 << 15,
    FLAGS_POSITION = FLAG_RELATIVE_POSITION | FLAG_ABSOLUTE_POSITION,
};

static const int64_t LONG_AGO_NS = INT64_MIN / 4; /* leaves room to subtract it from any time */

static bool report_is_heard(const struct mavlink_estimate *estimate, enum mavlink_report_kind kind)
{
    return estimate->reports[kind].message != 0;
}

static enum mavlink_message estimator_message(const struct mavlink_estimate *estimate)
{
    return estimate->reports[MAVLINK_REPORT_ESTIMATOR].message;
}

static bool firmware_may_be_px4(const struct mavlink_estimate *estimate)
{
    return estimate->firmware == MAVLINK_FIRMWARE_PX4 ||
           (estimate->firmware == MAVLINK_FIRMWARE_UNKNOWN && estimator_message(estimate) == MAVLINK_ESTIMATOR_STATUS);
}

/*
 * Whether any of `horizontal_flags` is set and can be believed. In constant-position mode an estimator measures
 * nothing, so its flags do not count. PX4 is exempt, as it also reports that mode whenever the vehicle is at rest.
 */
static bool estimator_has(const struct mavlink_estimate *estimate, unsigned horizontal_flags)
{
    return estimate->flags & horizontal_flags &&
           (!(estimate->flags & FLAG_CONSTANT_POSITION) || firmware_may_be_px4(estimate));
}

static void heartbeat_take(struct mavlink_estimate *estimate, const uint8_t *payload)
{
    estimate->firmware = payload[5] == AUTOPILOT_ARDUPILOT ? MAVLINK_FIRMWARE_ARDUPILOT
                         : payload[5] == AUTOPILOT_PX4     ? MAVLINK_FIRMWARE_PX4
                                                           : MAVLINK_FIRMWARE_OTHER;
    estimate->is_disarmed = !(payload[6] & MODE_ARMED);
}

static void sensors_take(struct mavlink_estimate *estimate, const uint8_t *payload)
{
    uint64_t present = little_endian_read(payload, 4), enabled = little_endian_read(payload + 4, 4);
    uint64_t unhealthy = enabled & ~little_endian_read(payload + 8, 4);
    estimate->gps_is_present = present & SENSOR_GPS;
    estimate->gps_is_unhealthy = present & unhealthy & SENSOR_GPS;
    estimate->ahrs_is_unhealthy = unhealthy & SENSOR_AHRS;
}

static void flags_take(struct mavlink_estimate *estimate, const uint8_t *flags, int64_t time_ns)
{
    if (!estimator_has(estimate, FLAGS_POSITION))
        estimate->position_since_ns = time_ns;
    estimate->flags = (uint16_t)little_endian_read(flags, 2);
    estimate->had_position |= estimator_has(estimate, FLAGS_POSITION);
}

void mavlink_estimate_take(struct mavlink_estimate *estimate, const struct mavlink_frame *frame, int64_t time_ns)
{
    struct mavlink_report report = {.message = frame->message, .time_ns = time_ns};
    switch (frame->message) {
    case MAVLINK_HEARTBEAT:
        heartbeat_take(estimate, frame->payload);
        break;
    case MAVLINK_HOME_POSITION:
        estimate->has_home = true;
        estimate->home_is_at_sea_level = llabs((int32_t)little_endian_read(frame->payload + 8, 4)) <= SEA_LEVEL_MM;
        break;
    case MAVLINK_GPS_RAW:
        estimate->reports[MAVLINK_REPORT_GPS] = report;
        estimate->fix_type = frame->payload[28];
        estimate->had_fix |= estimate->fix_type >= FIX_3D;
        break;
    case MAVLINK_SYS_STATUS:
        estimate->reports[MAVLINK_REPORT_SENSORS] = report;
        sensors_take(estimate, frame->payload);
        break;
    case MAVLINK_EKF_STATUS:
    case MAVLINK_ESTIMATOR_STATUS:
        estimate->reports[MAVLINK_REPORT_ESTIMATOR] = report;
        flags_take(estimate, frame->payload + (frame->message == MAVLINK_EKF_STATUS ? 20 : 40), time_ns);
        break;
    default:
        break;
    }
}

void mavlink_estimate_note_position(struct mavlink_estimate *estimate, uint32_t boot_ms, int64_t time_ns)
{
    for (int i = 0; i < MAVLINK_REPORT_KINDS; i++) {
        /* A report is no newer than the first position that followed it, whose age the timestamps give. */
        struct mavlink_report *report = &estimate->reports[i];
        if (report->has_boot_ms)
            report->time_ns = MIN(report->time_ns, time_ns - (int32_t)(boot_ms - report->boot_ms) * INT64_C(1000000));
        else
            report->boot_ms = boot_ms;
        report->has_boot_ms = true;
    }
}

void mavlink_estimate_note_reboot(struct mavlink_estimate *estimate)
{
    struct mavlink_estimate fresh = {.firmware = estimate->firmware};
    for (int i = 0; i < MAVLINK_REPORT_KINDS; i++)
        fresh.reports[i] = (struct mavlink_report){.message = estimate->reports[i].message, .time_ns = LONG_AGO_NS};
    *estimate = fresh;
}

/* Until its filter has a position, which takes half a minute, ArduPilot sends the GPS receiver's as its global one. */
static bool position_is_raw_gps(const struct mavlink_estimate *estimate, enum mavlink_message message)
{
    return message == MAVLINK_GLOBAL_POSITION && estimate->firmware == MAVLINK_FIRMWARE_ARDUPILOT &&
           estimate->is_disarmed && estimate->had_fix && !estimate->had_position;
}

/* Checks the estimator's flags. The caller has established that the receiver has a good fix or has never had one. */
static enum mavlink_estimate_fault estimator_judge(const struct mavlink_estimate *estimate,
                                                   enum mavlink_message message, int64_t time_ns, int64_t coasting_ns)
{
    if (estimate->flags & (estimator_message(estimate) == MAVLINK_EKF_STATUS ? FLAG_EKF_GLITCH : FLAG_ESTIMATOR_GLITCH))
        return MAVLINK_FAULT_GLITCH;
    bool awaits_fix = !estimate->had_fix && (estimate->gps_is_present || estimate->fix_type != FIX_NO_RECEIVER);
    /*
     * A position with no fix can mean that the vehicle navigates by other means, as indoors, or that it lost its fix
     * just before we began to listen. Only in the first case does the claim outlast `coasting_ns`.
     */
    if (estimator_has(estimate, message == MAVLINK_GLOBAL_POSITION ? FLAG_ABSOLUTE_POSITION : FLAGS_POSITION))
        return awaits_fix && coasting_ns > 0 && time_ns - estimate->position_since_ns < coasting_ns
                   ? MAVLINK_FAULT_COASTING
                   : MAVLINK_FAULT_NONE;
    if (position_is_raw_gps(estimate, message))
        return MAVLINK_FAULT_NONE;
    /* A receiver takes some seconds to be detected, and a global position nearly always needs one. */
    bool lacks_fix = awaits_fix || (message == MAVLINK_GLOBAL_POSITION && !estimate->had_fix);
    return lacks_fix ? MAVLINK_FAULT_NO_FIX : MAVLINK_FAULT_NO_POSITION;
}

/* Returns the first problem that the reports show, whatever their age. */
static enum mavlink_estimate_fault reports_judge(const struct mavlink_estimate *estimate, enum mavlink_message message,
                                                 int64_t time_ns, int64_t coasting_ns)
{
    bool has_estimator = report_is_heard(estimate, MAVLINK_REPORT_ESTIMATOR);
    /* ArduPilot's filter goes on claiming a position for 7 s after the fix has gone. */
    if (estimate->had_fix && estimate->fix_type < FIX_3D)
        return MAVLINK_FAULT_FIX_LOST;
    if (!has_estimator && report_is_heard(estimate, MAVLINK_REPORT_GPS) && !estimate->had_fix)
        return MAVLINK_FAULT_NO_FIX;
    if (estimate->gps_is_unhealthy && (estimate->had_fix || !has_estimator))
        return MAVLINK_FAULT_GPS_UNHEALTHY;
    enum mavlink_estimate_fault doubt =
        has_estimator ? estimator_judge(estimate, message, time_ns, coasting_ns) : MAVLINK_FAULT_NONE;
    return !doubt && estimate->ahrs_is_unhealthy ? MAVLINK_FAULT_AHRS_UNHEALTHY : doubt;
}

enum mavlink_estimate_fault mavlink_estimate_check(const struct mavlink_estimate *estimate,
                                                   enum mavlink_message message, int64_t time_ns,
                                                   struct mavlink_estimate_rules rules)
{
    enum mavlink_estimate_fault doubt = reports_judge(estimate, message, time_ns, rules.coasting_ns);
    if (doubt)
        return doubt;
    if (!report_is_heard(estimate, MAVLINK_REPORT_GPS) && !report_is_heard(estimate, MAVLINK_REPORT_ESTIMATOR))
        return MAVLINK_FAULT_UNREPORTED;
    for (int i = 0; i < MAVLINK_REPORT_KINDS; i++)
        if (report_is_heard(estimate, i) && llabs(time_ns - estimate->reports[i].time_ns) > rules.max_age_ns)
            return MAVLINK_FAULT_STALE;
    return MAVLINK_FAULT_NONE;
}

enum mavlink_estimate_fault mavlink_estimate_check_field(const struct mavlink_estimate *estimate,
                                                         const struct mavlink_position *position, int field)
{
    /* Until it has a home, PX4 gives its altitude above sea level as the height above home. */
    if (field == MAVLINK_Z && position->height_equals_altitude && firmware_may_be_px4(estimate) &&
        !estimate->home_is_at_sea_level)
        return MAVLINK_FAULT_NO_HOME;
    if (field < MAVLINK_Z || !report_is_heard(estimate, MAVLINK_REPORT_ESTIMATOR))
        return MAVLINK_FAULT_NONE;
    if (field == MAVLINK_Z)
        return estimate->flags & FLAG_HEIGHT ? MAVLINK_FAULT_NONE : MAVLINK_FAULT_NO_HEIGHT;
    bool has_velocity = field == MAVLINK_VZ ? estimate->flags & FLAG_VERTICAL_VELOCITY
                                            : estimator_has(estimate, FLAG_HORIZONTAL_VELOCITY);
    return has_velocity ? MAVLINK_FAULT_NONE : MAVLINK_FAULT_NO_VELOCITY;
}

enum mavlink_estimate_fault mavlink_estimate_read_field(const struct mavlink_estimate *estimate,
                                                        const struct mavlink_frame *frame, enum mavlink_field field,
                                                        double *value)
{
    *value = mavlink_read_field(frame, field);
    if (frame->message == MAVLINK_GLOBAL_POSITION) {
        bool has_attitude = !report_is_heard(estimate, MAVLINK_REPORT_ESTIMATOR) || estimate->flags & FLAG_ATTITUDE;
        return has_attitude && !isnan(*value) ? MAVLINK_FAULT_NONE : MAVLINK_FAULT_NO_HEADING;
    }
    if (!isnan(*value))
        return MAVLINK_FAULT_NONE;
    if (field == MAVLINK_BATTERY)
        return MAVLINK_FAULT_NO_BATTERY;
    return mavlink_is_from_autopilot(frame) ? MAVLINK_FAULT_NO_MODE : MAVLINK_FAULT_NO_AUTOPILOT;
}

const char *mavlink_fault_describe(enum mavlink_estimate_fault doubt)
{
    static const char *const phrases[] = {
        [MAVLINK_FAULT_NONE] = "",
        [MAVLINK_FAULT_UNREPORTED] = "the autopilot has not reported on its GPS and its estimator",
        [MAVLINK_FAULT_STALE] = "the autopilot's reports on its GPS and its estimator are out of date",
        [MAVLINK_FAULT_NO_FIX] = "the GPS has no fix yet",
        [MAVLINK_FAULT_FIX_LOST] = "the GPS has lost its fix",
        [MAVLINK_FAULT_GPS_UNHEALTHY] = "the autopilot reports its GPS as unhealthy",
        [MAVLINK_FAULT_GLITCH] = "the estimator reports a GPS glitch",
        [MAVLINK_FAULT_AHRS_UNHEALTHY] = "the autopilot reports its AHRS as unhealthy",
        [MAVLINK_FAULT_NO_POSITION] = "the estimator has no horizontal position",
        [MAVLINK_FAULT_COASTING] = "the GPS has no fix, and the estimator has yet to show that it can do without",
        [MAVLINK_FAULT_NO_HEIGHT] = "the estimator has no height",
        [MAVLINK_FAULT_NO_VELOCITY] = "the estimator has no velocity",
        [MAVLINK_FAULT_NO_HOME] = "the autopilot has no home to measure its height from",
        [MAVLINK_FAULT_NO_HEADING] = "the estimator has no heading",
        [MAVLINK_FAULT_NO_BATTERY] = "the autopilot does not know the charge of its battery",
        [MAVLINK_FAULT_NO_MODE] = "the autopilot's heartbeat gives no flight mode",
        [MAVLINK_FAULT_NO_AUTOPILOT] = "its heartbeat is not that of a flight controller; see mavlink.component",
    };
    return (size_t)doubt < sizeof phrases / sizeof *phrases ? phrases[doubt] : "";
}
