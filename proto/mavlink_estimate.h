/* What an autopilot says of its own estimate, and whether that vouches for a position. */
#pragma once

#include "proto/mavlink.h"

/* The kinds of report that go out of date. */
enum mavlink_report_kind {
    MAVLINK_REPORT_GPS,
    MAVLINK_REPORT_ESTIMATOR,
    MAVLINK_REPORT_SENSORS,
    MAVLINK_REPORT_KINDS,
};

struct mavlink_report {
    enum mavlink_message message; /* that brings it; 0 if none ever has */
    int64_t time_ns;
    bool has_boot_ms;
    uint32_t boot_ms; /* of the first position that followed it */
};

enum mavlink_firmware {
    MAVLINK_FIRMWARE_UNKNOWN, /* there has been no heartbeat */
    MAVLINK_FIRMWARE_ARDUPILOT,
    MAVLINK_FIRMWARE_PX4,
    MAVLINK_FIRMWARE_OTHER,
};

/* Starts zeroed. Its times may be on any one clock. */
struct mavlink_estimate {
    struct mavlink_report reports[MAVLINK_REPORT_KINDS];
    enum mavlink_firmware firmware;
    bool is_disarmed;
    uint8_t fix_type;
    uint16_t flags; /* the estimator's */
    bool gps_is_present, gps_is_unhealthy, ahrs_is_unhealthy;
    bool had_fix, had_position; /* since it booted */
    int64_t position_since_ns;  /* when the estimator last began to claim a position */
    bool has_home, home_is_at_sea_level;
};

/* Why a position, or a value in it, is not vouched for. */
enum mavlink_doubt {
    MAVLINK_DOUBT_NONE,
    MAVLINK_DOUBT_UNREPORTED,
    MAVLINK_DOUBT_STALE,
    MAVLINK_DOUBT_NO_FIX,
    MAVLINK_DOUBT_FIX_LOST,
    MAVLINK_DOUBT_GPS_UNHEALTHY,
    MAVLINK_DOUBT_GLITCH,
    MAVLINK_DOUBT_AHRS_UNHEALTHY,
    MAVLINK_DOUBT_NO_POSITION,
    MAVLINK_DOUBT_COASTING,
    MAVLINK_DOUBT_NO_HEIGHT,
    MAVLINK_DOUBT_NO_VELOCITY,
    MAVLINK_DOUBT_NO_HOME,
};

struct mavlink_estimate_rules {
    int64_t max_age_ns;  /* of each kind of report that has ever been heard */
    int64_t coasting_ns; /* for how long an estimator may claim a position after its last fix */
};

/* Takes any frame of the autopilot's, and ignores those that say nothing of the estimate. */
void mavlink_estimate_take(struct mavlink_estimate *estimate, const struct mavlink_frame *frame, int64_t time_ns);
/* Ages the reports by the vehicle's clock too: when a queue drains, old reports arrive just before new positions. */
void mavlink_estimate_note_position(struct mavlink_estimate *estimate, uint32_t boot_ms, int64_t time_ns);
/* Forgets all but the firmware and which reports it sends. */
void mavlink_estimate_note_reboot(struct mavlink_estimate *estimate);

/* For a position that comes as `message`. A report that speaks against it counts however old it is. */
enum mavlink_doubt mavlink_estimate_judge(const struct mavlink_estimate *estimate, enum mavlink_message message,
                                          int64_t time_ns, struct mavlink_estimate_rules rules);
/* For one value of a position that has passed as a whole. */
enum mavlink_doubt mavlink_estimate_judge_field(const struct mavlink_estimate *estimate,
                                                const struct mavlink_position *position, int field);

/* A phrase with no capital and no full stop. Empty for MAVLINK_DOUBT_NONE, and for a number that is no doubt. */
const char *mavlink_doubt_describe(enum mavlink_doubt doubt);
