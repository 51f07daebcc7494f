/* The quantities that an autopilot can give a model. The config names them, and the protocol's code decodes them. */
#pragma once

enum mavlink_field {
    MAVLINK_NO_FIELD = -1,
    MAVLINK_X, /* metres east, north and up */
    MAVLINK_Y,
    MAVLINK_Z,
    MAVLINK_VX, /* metres a second */
    MAVLINK_VY,
    MAVLINK_VZ,
    MAVLINK_SPEED,   /* horizontal, over the ground */
    MAVLINK_HEADING, /* degrees clockwise from north */
    MAVLINK_YAW,     /* the same direction, in degrees anticlockwise from east */
    MAVLINK_BATTERY, /* per cent left */
    MAVLINK_ARMED,
    MAVLINK_MODE,
    MAVLINK_FIELDS,
    MAVLINK_POSITION_FIELDS = MAVLINK_HEADING, /* those before it come with either kind of position */
};
