/*
 * Encodes and decodes MAVLink payloads. The numbers added to `payload` are byte offsets on the wire, where a message's
 * fields are sorted by size, the largest first, and its extension fields come last.
 */
#include <math.h>
#include <string.h>

#include "proto/mavlink.h"
#include "proto/mavlink_bytes.h"

enum {
    RESULT_ACCEPTED = 0, /* MAV_RESULT_ACCEPTED */
    AUTOPILOT_NONE = 8,  /* MAV_AUTOPILOT_INVALID: the component is not a flight controller */
    AUTOPILOT_PX4 = 12,
    MODE_IS_CUSTOM = 1, /* bits of MAV_MODE_FLAG */
    MODE_ARMED = 1 << 7,
    PX4_MAIN_MODE_AUTO = 4,
    PX4_AUTO_MODES = 100, /* our number for an automatic mode is this plus PX4's sub-mode */
};

static double float_read(const uint8_t *bytes)
{
    uint32_t bits = (uint32_t)little_endian_read(bytes, sizeof bits);
    float value;
    memcpy(&value, &bits, sizeof value);
    return isfinite(value) ? (double)value : (double)NAN;
}

static void float_write(uint8_t *bytes, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    little_endian_write(bytes, sizeof bits, bits);
}

void mavlink_write_command(struct mavlink_frame *frame, struct mavlink_command_long order)
{
    frame->message = MAVLINK_COMMAND_LONG;
    memset(frame->payload, 0, sizeof frame->payload);
    float_write(frame->payload, (float)order.about);
    float_write(frame->payload + 4, (float)order.interval);
    little_endian_write(frame->payload + 28, 2, order.command);
    frame->payload[30] = order.system;
    frame->payload[31] = order.component;
}

bool mavlink_read_ack(const struct mavlink_frame *frame, struct mavlink_ack *ack)
{
    *ack = (struct mavlink_ack){.command = (uint16_t)little_endian_read(frame->payload, 2),
                                .accepted = frame->payload[2] == RESULT_ACCEPTED,
                                .system = frame->payload[8],
                                .component = frame->payload[9]};
    return frame->message == MAVLINK_COMMAND_ACK;
}

void mavlink_write_timesync(struct mavlink_frame *frame, int64_t ts1, uint8_t system, uint8_t component)
{
    frame->message = MAVLINK_TIMESYNC;
    memset(frame->payload, 0, sizeof frame->payload);
    little_endian_write(frame->payload + 8, 8, (uint64_t)ts1);
    frame->payload[16] = system;
    frame->payload[17] = component;
}

bool mavlink_read_timesync(const struct mavlink_frame *frame, struct mavlink_timesync *timesync)
{
    *timesync = (struct mavlink_timesync){.tc1 = (int64_t)little_endian_read(frame->payload, 8),
                                          .ts1 = (int64_t)little_endian_read(frame->payload + 8, 8)};
    return frame->message == MAVLINK_TIMESYNC;
}

bool mavlink_is_from_autopilot(const struct mavlink_frame *frame)
{
    if (frame->message == MAVLINK_HEARTBEAT)
        return frame->payload[5] != AUTOPILOT_NONE;
    return frame->message == MAVLINK_LOCAL_POSITION || frame->message == MAVLINK_GLOBAL_POSITION;
}

static void enu_from_ned(double *enu, double north, double east, double down)
{
    enu[0] = east;
    enu[1] = north;
    enu[2] = 0 - down; /* never -0 */
}

static void local_read(const uint8_t *payload, double *values)
{
    enu_from_ned(values, float_read(payload + 4), float_read(payload + 8), float_read(payload + 12));
    enu_from_ned(values + 3, float_read(payload + 16), float_read(payload + 20), float_read(payload + 24));
}

/* Converts a velocity from cm/s to m/s. */
static double speed_read(const uint8_t *bytes)
{
    return (int16_t)little_endian_read(bytes, 2) / 100.0;
}

/* GLOBAL_POSITION_INT gives latitude and longitude in units of 1e-7 degrees, and altitudes in millimetres. */
static bool global_read(const uint8_t *payload, const struct geo_origin *origin, struct mavlink_position *position)
{
    double *values = position->values;
    int32_t lat = (int32_t)little_endian_read(payload + 4, 4), lon = (int32_t)little_endian_read(payload + 8, 4);
    bool has_fix = lat != 0 || lon != 0; /* ArduPilot sends zeros until it has one */
    if (!has_fix || fabs(lat / 1e7) > 90 || fabs(lon / 1e7) > 180)
        return false;
    double above_sea = (int32_t)little_endian_read(payload + 12, 4) / 1e3;
    double above_home = (int32_t)little_endian_read(payload + 16, 4) / 1e3;
    position->height_equals_altitude = !origin->has_alt && memcmp(payload + 12, payload + 16, 4) == 0;
    values[2] = origin->has_alt ? above_sea - origin->point.alt : above_home;
    enu_from_ned(values + 3, speed_read(payload + 20), speed_read(payload + 22), speed_read(payload + 24));
    return geo_project(origin->point, lat / 1e7, lon / 1e7, values);
}

uint32_t mavlink_read_boot_ms(const struct mavlink_frame *frame)
{
    return (uint32_t)little_endian_read(frame->payload, 4);
}

bool mavlink_read_position(const struct mavlink_frame *frame, const struct geo_origin *origin,
                           struct mavlink_position *position)
{
    *position = (struct mavlink_position){.boot_ms = mavlink_read_boot_ms(frame)};
    if (frame->message == MAVLINK_LOCAL_POSITION)
        local_read(frame->payload, position->values);
    else if (frame->message != MAVLINK_GLOBAL_POSITION || !origin || !origin->given ||
             !global_read(frame->payload, origin, position))
        return false;
    position->values[MAVLINK_SPEED] = hypot(position->values[MAVLINK_VX], position->values[MAVLINK_VY]);
    return true;
}

enum mavlink_message mavlink_field_message(enum mavlink_field field)
{
    if (field == MAVLINK_HEADING || field == MAVLINK_YAW)
        return MAVLINK_GLOBAL_POSITION;
    return field == MAVLINK_BATTERY ? MAVLINK_SYS_STATUS : MAVLINK_HEARTBEAT;
}

/* The heading is in hundredths of a degree, and is 65535 if it is unknown. */
static double heading_read(const uint8_t *payload)
{
    double degrees = (double)little_endian_read(payload + 26, 2) / 100;
    return degrees <= 360 ? degrees : (double)NAN;
}

/* PX4 packs a main mode and a sub-mode into the upper two bytes, which gives numbers too far apart for a signal. */
static double mode_read(const uint8_t *payload)
{
    uint64_t mode = little_endian_read(payload, 4);
    if (mode == 0 && !(payload[6] & MODE_IS_CUSTOM))
        return NAN;
    if (payload[5] != AUTOPILOT_PX4)
        return (double)mode;
    return payload[2] == PX4_MAIN_MODE_AUTO ? PX4_AUTO_MODES + payload[3] : payload[2];
}

double mavlink_read_field(const struct mavlink_frame *frame, enum mavlink_field field)
{
    const uint8_t *payload = frame->payload;
    if (field == MAVLINK_HEADING)
        return heading_read(payload);
    if (field == MAVLINK_YAW)
        return 90 - heading_read(payload);
    /* The charge is a signed byte, and is -1 if it is unknown. */
    if (field == MAVLINK_BATTERY)
        return payload[30] <= 100 ? payload[30] : (double)NAN;
    /* A camera or a companion computer has a heartbeat too, but cannot speak for the motors. */
    if (!mavlink_is_from_autopilot(frame))
        return NAN;
    return field == MAVLINK_MODE ? mode_read(payload) : (payload[6] & MODE_ARMED) != 0;
}
