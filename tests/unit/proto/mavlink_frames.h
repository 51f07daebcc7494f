/* An autopilot's frames, as the parser gives them. */
#pragma once

#include "proto/mavlink.h"
#include "proto/mavlink_bytes.h"

enum {
    ARDUPILOT = 3,
    PX4 = 12,
    GENERIC = 0,
    SENSOR_GPS = 1 << 5,
    SENSOR_AHRS = 1 << 21,
    /* The flags that ArduCopter 4.5.7 sends in flight, before its filter has a position, and once it has lost it. */
    FLAGS_GOOD = 0x33f,
    FLAGS_STARTING = 0xa7,
    FLAGS_LOST = 0x25,
};

static inline struct mavlink_frame frame_with(enum mavlink_message message, size_t offset, size_t size, uint64_t value)
{
    struct mavlink_frame frame = {.version = 2, .system = 1, .component = 1, .message = message};
    little_endian_write(frame.payload + offset, size, value);
    return frame;
}

static inline struct mavlink_frame heartbeat(unsigned firmware, bool armed)
{
    return frame_with(MAVLINK_HEARTBEAT, 5, 2, firmware | (unsigned)armed << 15);
}

static inline struct mavlink_frame gps(unsigned fix_type)
{
    return frame_with(MAVLINK_GPS_RAW, 28, 1, fix_type);
}

static inline struct mavlink_frame ekf_status(unsigned flags)
{
    return frame_with(MAVLINK_EKF_STATUS, 20, 2, flags);
}

static inline struct mavlink_frame estimator_status(unsigned flags)
{
    return frame_with(MAVLINK_ESTIMATOR_STATUS, 40, 2, flags);
}

static inline struct mavlink_frame sensors(uint32_t enabled, uint32_t healthy)
{
    struct mavlink_frame frame = frame_with(MAVLINK_SYS_STATUS, 0, 8, (uint64_t)enabled << 32 | enabled);
    little_endian_write(frame.payload + 8, 4, healthy);
    return frame;
}

static inline struct mavlink_frame home(uint32_t altitude_mm)
{
    return frame_with(MAVLINK_HOME_POSITION, 8, 4, altitude_mm);
}
