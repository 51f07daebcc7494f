/*
 * Decides from an autopilot's health reports whether its position can be trusted. The autopilot goes on sending
 * positions after it has lost track of where it is, so a position alone proves nothing. The reports cover the GPS
 * receiver, the sensors and the estimator, which is the filter that fuses them into a position.
 */
#pragma once

#include "proto/mavlink.h"

/* The kinds of report whose age is tracked. */
enum mavlink_report_kind {
    MAVLINK_REPORT_GPS,       /* GPS_RAW_INT */
    MAVLINK_REPORT_ESTIMATOR, /* ArduPilot's EKF_STATUS_REPORT or PX4's ESTIMATOR_STATUS */
    MAVLINK_REPORT_SENSORS,   /* SYS_STATUS */
    MAVLINK_REPORT_KINDS,
};

/* The latest report of one kind. */
struct mavlink_report {
    enum mavlink_message message; /* the message that carried it; 0 if none has ever come */
    int64_t time_ns;
    bool has_boot_ms;
    uint32_t boot_ms; /* the timestamp of the first position that followed the report */
};

enum mavlink_firmware {
    MAVLINK_FIRMWARE_UNKNOWN, /* there has been no heartbeat */
    MAVLINK_FIRMWARE_ARDUPILOT,
    MAVLINK_FIRMWARE_PX4,
    MAVLINK_FIRMWARE_OTHER,
};

/* What one autopilot has reported so far. Starts zeroed. Its times may be on any clock, but all on the same one. */
struct mavlink_estimate {
    struct mavlink_report reports[MAVLINK_REPORT_KINDS];
    enum mavlink_firmware firmware;
    bool is_disarmed;
    uint8_t fix_type; /* MAVLink's GPS_FIX_TYPE */
    uint16_t flags;   /* the estimator's status flags */
    bool gps_is_present, gps_is_unhealthy, ahrs_is_unhealthy;
    bool had_fix, had_position; /* at any time since the autopilot booted */
    int64_t position_since_ns;  /* when the estimator last began to claim a position */
    bool has_home, home_is_at_sea_level;
};

/* Why a position, or one value in it, cannot be trusted. mavlink_fault_describe() spells out each reason. */
enum mavlink_estimate_fault {
    MAVLINK_FAULT_NONE,
    MAVLINK_FAULT_UNREPORTED,
    MAVLINK_FAULT_STALE,
    MAVLINK_FAULT_NO_FIX,
    MAVLINK_FAULT_FIX_LOST,
    MAVLINK_FAULT_GPS_UNHEALTHY,
    MAVLINK_FAULT_GLITCH,
    MAVLINK_FAULT_AHRS_UNHEALTHY,
    MAVLINK_FAULT_NO_POSITION,
    MAVLINK_FAULT_COASTING,
    MAVLINK_FAULT_NO_HEIGHT,
    MAVLINK_FAULT_NO_VELOCITY,
    MAVLINK_FAULT_NO_HOME,
    MAVLINK_FAULT_NO_HEADING,
    MAVLINK_FAULT_NO_BATTERY,
    MAVLINK_FAULT_NO_MODE,
    MAVLINK_FAULT_NO_AUTOPILOT,
};

struct mavlink_estimate_rules {
    int64_t max_age_ns;  /* the greatest age of each kind of report that has ever come */
    int64_t coasting_ns; /* how long an estimator may go on claiming a position after its last fix */
};

/* Records a report or a heartbeat. Any frame from the autopilot may be passed, and others are ignored. */
void mavlink_estimate_take(struct mavlink_estimate *estimate, const struct mavlink_frame *frame, int64_t time_ns);
/*
 * Ages the reports by the autopilot's clock as well as by ours. When a queue on the link drains, an old report can
 * arrive just before a new position, and would otherwise look fresh.
 */
void mavlink_estimate_note_position(struct mavlink_estimate *estimate, uint32_t boot_ms, int64_t time_ns);
/* Forgets everything but the firmware and which kinds of report it sends. Those then count as out of date. */
void mavlink_estimate_note_reboot(struct mavlink_estimate *estimate);

/* Checks a position that came as `message`. A bad report counts at any age, and a good one only while it is fresh. */
enum mavlink_estimate_fault mavlink_estimate_check(const struct mavlink_estimate *estimate,
                                                   enum mavlink_message message, int64_t time_ns,
                                                   struct mavlink_estimate_rules rules);
/* Checks values[field] of a position that mavlink_estimate_check() has accepted. */
enum mavlink_estimate_fault mavlink_estimate_check_field(const struct mavlink_estimate *estimate,
                                                         const struct mavlink_position *position, int field);
/*
 * Decodes a field from MAVLINK_POSITION_FIELDS on, and checks it. A direction is an estimate like the position, so the
 * caller must also have mavlink_estimate_check() accept the vehicle's position.
 */
enum mavlink_estimate_fault mavlink_estimate_read_field(const struct mavlink_estimate *estimate,
                                                        const struct mavlink_frame *frame, enum mavlink_field field,
                                                        double *value);

/* Returns a phrase with no capital and no full stop. It is empty for MAVLINK_FAULT_NONE and for an invalid value. */
const char *mavlink_fault_describe(enum mavlink_estimate_fault doubt);
