/* MAVLink 1 and 2: frames, signatures, and the few messages that a monitor needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/geo/wgs84.h"

enum {
    MAVLINK_MAX_FRAME = 280,
    MAVLINK_MAX_PAYLOAD = 60, /* of the messages below */
    MAVLINK_KEY_BYTES = 32,
};

enum mavlink_message {
    MAVLINK_HEARTBEAT = 0,
    MAVLINK_SYS_STATUS = 1,
    MAVLINK_GPS_RAW = 24,
    MAVLINK_LOCAL_POSITION = 32,
    MAVLINK_GLOBAL_POSITION = 33,
    MAVLINK_COMMAND_LONG = 76,
    MAVLINK_COMMAND_ACK = 77,
    MAVLINK_TIMESYNC = 111,
    MAVLINK_EKF_STATUS = 193,
    MAVLINK_ESTIMATOR_STATUS = 230,
    MAVLINK_HOME_POSITION = 242,
};

struct mavlink_frame {
    const uint8_t *bytes; /* as it came; not owned, and not used for encoding */
    size_t length;
    uint8_t version; /* 1 or 2 */
    uint8_t sequence, system, component;
    uint32_t message;
    bool is_signed;
    uint8_t link;
    uint64_t timestamp;                   /* of the signature: units of 10 us since 2015 */
    uint8_t payload[MAVLINK_MAX_PAYLOAD]; /* with its trailing zeros put back */
};

enum mavlink_parse {
    MAVLINK_KNOWN,
    MAVLINK_UNKNOWN, /* a frame of some other message: all but `payload` is set */
    MAVLINK_SHORT,   /* more bytes may make it a frame */
    MAVLINK_GARBAGE,
};

/* Reads the frame that begins at bytes[0]. Checks its checksum, but not its signature. */
enum mavlink_parse mavlink_parse(const uint8_t *bytes, size_t count, struct mavlink_frame *frame);
bool mavlink_verify(const struct mavlink_frame *frame, const uint8_t key[MAVLINK_KEY_BYTES]);

/* Writes a known message and returns its length. With a `key`, which needs version 2, it is signed. */
size_t mavlink_encode(const struct mavlink_frame *frame, const uint8_t *key, uint8_t bytes[MAVLINK_MAX_FRAME]);

/* Gets each known frame, which lasts until it returns, and NULL for each stretch of garbage. */
typedef void mavlink_handler(void *context, const struct mavlink_frame *frame);

/* For bytes that are complete in themselves, as a datagram is. */
void mavlink_split(const uint8_t *bytes, size_t count, mavlink_handler *handler, void *context);

/* The unfinished frame of a stream. Starts zeroed. */
struct mavlink_reader {
    uint8_t *held;
    size_t count;
};

void mavlink_reader_push(struct mavlink_reader *reader, const uint8_t *bytes, size_t count, mavlink_handler *handler,
                         void *context);
void mavlink_reader_finish(struct mavlink_reader *reader);

/* The only commands that can be built. Neither moves a vehicle. */
enum mavlink_command {
    MAVLINK_SET_INTERVAL = 511,
    MAVLINK_REQUEST_MESSAGE = 512,
};

enum mavlink_interval {
    MAVLINK_STREAM_OFF = -1,
    MAVLINK_STREAM_DEFAULT = 0,
};

struct mavlink_order {
    enum mavlink_command command;
    enum mavlink_message about;
    enum mavlink_interval interval; /* MAVLINK_SET_INTERVAL */
    uint8_t system, component;      /* of its target */
};

/* Sets the frame's message and payload. */
void mavlink_write_order(struct mavlink_frame *frame, struct mavlink_order order);

struct mavlink_ack {
    uint16_t command;
    bool accepted;
    uint8_t system, component; /* of whoever gave the command; 0 if not stated */
};

/* False if the frame is another message. */
bool mavlink_read_ack(const struct mavlink_frame *frame, struct mavlink_ack *ack);

/* A request has a `tc1` of 0. Its answer echoes `ts1`, and has the answering clock's nanoseconds as `tc1`. */
struct mavlink_timesync {
    int64_t tc1, ts1;
};

/* Sets the frame's message and payload to a request. Older autopilots ignore the target, and all answer. */
void mavlink_write_timesync(struct mavlink_frame *frame, int64_t ts1, uint8_t system, uint8_t component);
/* False if the frame is another message. */
bool mavlink_read_timesync(const struct mavlink_frame *frame, struct mavlink_timesync *timesync);

/* Whether it is a position, or the heartbeat of a flight controller and not of a ground station or a camera. */
bool mavlink_is_from_autopilot(const struct mavlink_frame *frame);

enum {
    MAVLINK_FIELDS = 6
};

/* x, y, z, vx, vy, vz */
extern const char *const mavlink_field_names[MAVLINK_FIELDS];

struct mavlink_position {
    uint32_t boot_ms;
    double values[MAVLINK_FIELDS]; /* east, north and up, in m and m/s; NaN where the vehicle has none */
    bool height_equals_altitude;   /* z is a height above home, and equals the altitude above sea level */
};

/* The time_boot_ms of a position of either kind, even one with no fix. */
uint32_t mavlink_read_boot_ms(const struct mavlink_frame *frame);

/*
 * A local position is in the vehicle's own frame, and `origin` may be NULL. A global one is in the origin's: z is the
 * altitude above sea level less the origin's, or the height above home if the origin has no altitude. False for
 * another message, and for a global position with no origin, no fix or no place in that frame.
 */
bool mavlink_read_position(const struct mavlink_frame *frame, const struct geo_origin *origin,
                           struct mavlink_position *position);
