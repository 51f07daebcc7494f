/* Encodes and decodes MAVLink 1 and 2: frames, signatures, and the few messages that a monitor needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/base/mavlink_field.h"
#include "lib/geo/wgs84.h"

enum {
    MAVLINK_MAX_FRAME = 280,  /* a signed version 2 frame with a payload of 255 bytes */
    MAVLINK_MAX_PAYLOAD = 60, /* the longest payload among the messages below */
    MAVLINK_KEY_BYTES = 32,
};

/* The known messages, by their MAVLink ids. Frames of any other message are skipped. */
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
    const uint8_t *bytes; /* the frame as received; not owned, and not used for encoding */
    size_t length;
    uint8_t version;                     /* 1 or 2 */
    uint8_t sequence, system, component; /* the sender's frame counter and ids */
    uint32_t message;
    bool is_signed;
    uint8_t link;                         /* the signature's link id */
    uint64_t timestamp;                   /* the signature's time, in units of 10 us since 2015 */
    uint8_t payload[MAVLINK_MAX_PAYLOAD]; /* with the trailing zeros that version 2 omits put back */
};

enum mavlink_parse {
    MAVLINK_KNOWN,
    MAVLINK_UNKNOWN, /* a frame of some other message: all but `payload` is set */
    MAVLINK_SHORT,   /* more bytes may make it a frame */
    MAVLINK_GARBAGE,
};

/* Reads the frame that begins at bytes[0]. Checks its checksum, but not its signature. */
enum mavlink_parse mavlink_parse(const uint8_t *bytes, size_t count, struct mavlink_frame *frame);
/* Whether the frame is signed with `key`. Checking the timestamp against replays is left to the caller. */
bool mavlink_verify(const struct mavlink_frame *frame, const uint8_t key[MAVLINK_KEY_BYTES]);

/* Writes a known message and returns its length. With a `key`, which needs version 2, it is signed. */
size_t mavlink_encode(const struct mavlink_frame *frame, const uint8_t *key, uint8_t bytes[MAVLINK_MAX_FRAME]);

/* Receives each known frame, which is valid only during the call, and NULL once for each stretch of garbage. */
typedef void mavlink_handler(void *context, const struct mavlink_frame *frame);

/* Calls `handler` for each frame of a datagram. A frame that is cut short counts as garbage. */
void mavlink_split(const uint8_t *bytes, size_t count, mavlink_handler *handler, void *context);

/* The unfinished frame of a stream. Starts zeroed. */
struct mavlink_reader {
    uint8_t *held;
    size_t count;
};

/* Takes the next bytes of the stream, and calls `handler` for each frame that they complete. */
void mavlink_reader_push(struct mavlink_reader *reader, const uint8_t *bytes, size_t count, mavlink_handler *handler,
                         void *context);
/* Discards any unfinished frame and frees the reader's buffer. */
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

/* The contents of a COMMAND_LONG. */
struct mavlink_command_long {
    enum mavlink_command command;
    enum mavlink_message about;     /* the message to send once, or whose stream to set */
    enum mavlink_interval interval; /* for MAVLINK_SET_INTERVAL only */
    uint8_t system, component;      /* the target's ids */
};

/* Sets the frame's message and payload. */
void mavlink_write_command(struct mavlink_frame *frame, struct mavlink_command_long order);

struct mavlink_ack {
    uint16_t command;
    bool accepted;
    uint8_t system, component; /* the ids of the command's sender; 0 if not stated */
};

/* False if the frame is another message. */
bool mavlink_read_ack(const struct mavlink_frame *frame, struct mavlink_ack *ack);

/* A request has a `tc1` of 0. Its answer echoes `ts1`, and has the answering clock's nanoseconds as `tc1`. */
struct mavlink_timesync {
    int64_t tc1, ts1;
};

/* Makes the frame a TIMESYNC request. Older autopilots ignore the target, so every one on the link may answer. */
void mavlink_write_timesync(struct mavlink_frame *frame, int64_t ts1, uint8_t system, uint8_t component);
/* False if the frame is another message. */
bool mavlink_read_timesync(const struct mavlink_frame *frame, struct mavlink_timesync *timesync);

/* Whether the frame is a position, or the heartbeat of a flight controller rather than a ground station or camera. */
bool mavlink_is_from_autopilot(const struct mavlink_frame *frame);

struct mavlink_position {
    uint32_t boot_ms;                       /* the autopilot's clock when the position was taken */
    double values[MAVLINK_POSITION_FIELDS]; /* by field; NaN where the vehicle has none */
    bool height_equals_altitude;            /* z is a height above home, and equals the altitude above sea level */
};

/* Returns the time_boot_ms of a local or global position, even one with no fix. */
uint32_t mavlink_read_boot_ms(const struct mavlink_frame *frame);

/*
 * Decodes a position. A local one stays in the vehicle's own coordinates, and `origin` may be NULL. A global one is
 * projected about the origin: z is the altitude above sea level less the origin's, or the height above home if the
 * origin has no altitude. False for another message, and for a global position that has no origin, has no fix or cannot
 * be projected.
 */
bool mavlink_read_position(const struct mavlink_frame *frame, const struct geo_origin *origin,
                           struct mavlink_position *position);

/* Returns the message that carries a field from MAVLINK_POSITION_FIELDS on. */
enum mavlink_message mavlink_field_message(enum mavlink_field field);
/* Decodes such a field from a frame of its message. NaN if the frame says that the value is unknown. */
double mavlink_read_field(const struct mavlink_frame *frame, enum mavlink_field field);
