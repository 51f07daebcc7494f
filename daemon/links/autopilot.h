/* Our side of the conversation with one MAVLink vehicle. No I/O. */
#pragma once

#include "daemon/links/dating.h"
#include "daemon/links/dialect.h"

enum {
    AUTOPILOT_MAX_SEND = 2 * MAVLINK_MAX_FRAME
};

/* Starts zeroed but for `system`, which is the config's. */
struct autopilot {
    struct boot_clock clock;
    struct round_trip acks, samples;
    uint64_t stamp_sent, stamp_heard; /* the newest timestamps of signatures */
    int64_t other_since_ns;
    enum mavlink_message stopped; /* the stream that we owe a restoring; 0 if none */
    uint8_t stops_left;           /* repeats of the order, until one is acknowledged */
    bool restoring;
    uint8_t system, sequence;
    uint8_t other; /* the first system heard in place of `system` */
    bool settled;  /* `system` has been heard, or there is no single other */
    bool speaks_v1;
};

struct instant {
    int64_t now_ns, wall_ns;
};

/* The frames that a notice calls for, of which there may be none. Returns their length. */
size_t autopilot_encode(struct autopilot *pilot, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND]);

enum hearing {
    HEARING_FORGED,
    HEARING_STALE, /* signed, but by a clock that is far behind ours */
    HEARING_REPLAYED,
    HEARING_TWIN, /* stamped as the frame before it, as some senders do; it may be a copy */
    HEARING_FRESH,
};

/* `trusted`: a vehicle with no key may speak from where the frame came. Counts those that are not to be acted on. */
enum hearing autopilot_check(struct autopilot *pilot, const struct key *key, const struct mavlink_frame *frame,
                             bool trusted, int64_t wall_ns, struct drops *drops);

/* For a frame of another system. True if that has been alone on the link for so long that it is now the vehicle. */
bool autopilot_learn(struct autopilot *pilot, const struct mavlink_frame *frame, int64_t now_ns);

/* Acts on a frame of the vehicle's own that has passed the check. */
void autopilot_take(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    struct inbox *inbox);
