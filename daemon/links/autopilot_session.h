/* Our side of the conversation with one MAVLink vehicle. No I/O. */
#pragma once

#include "daemon/links/clock_sync.h"
#include "daemon/links/health_reports.h"
#include "daemon/links/incoming.h"
#include "proto/mavlink.h"

enum {
    AUTOPILOT_MAX_SEND = (HEALTH_REPORT_KINDS + 3) * MAVLINK_MAX_FRAME,
    AUTOPILOT_MAX_NOTE = 160,
};

/* Starts zeroed but for `own` and `system`, which are the config's. */
struct autopilot {
    const struct mavlink_ids *own; /* not owned; a reload may change what it points to */
    struct clock_sync clock;
    struct health_reports health;
    struct mavlink_frame held; /* the newest position, while it waits for reports; its `message` is 0 if none does */
    struct time_span held_taken;
    int64_t heard_ns, dated_ns;          /* when a frame was last acted on, and a position last dated */
    int64_t next_note_ns[CLOCK_CHANGES]; /* before which such a change is not logged again */
    int64_t unanswered_polls;
    bool is_heard, has_sent_position;
    bool owes_follow_up;
    bool has_warned;                  /* that its positions are taken on trust */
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

enum frame_check {
    FRAME_FORGED,
    FRAME_STALE, /* signed, but by a clock that is far behind ours */
    FRAME_REPLAYED,
    FRAME_SAME_STAMP, /* stamped as the frame before it, as some senders do; it may be a copy */
    FRAME_FRESH,
};

/* `trusted`: a vehicle with no key may speak from where the frame came. Counts those that are not to be acted on. */
enum frame_check autopilot_check(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                                 bool trusted, struct instant instant, struct drops *drops);

/* For a frame that is not the vehicle's by its ids, and no other vehicle's. It may be why the vehicle is not heard. */
void autopilot_note_unknown_sender(const struct autopilot *pilot, struct vehicle *vehicle,
                                   const struct mavlink_frame *frame);

/* For a frame of another system. True if that has been alone on the link for so long that it is now the vehicle. */
bool autopilot_learn(struct autopilot *pilot, const struct mavlink_frame *frame, int64_t now_ns);

/* Acts on a frame of the vehicle's own that has passed the check. Sets `note` to a phrase for the log, or to "". */
void autopilot_take(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    const struct incoming *incoming, char note[AUTOPILOT_MAX_NOTE]);

/* After autopilot_take(): the requests that keep a stream dated and vouched for, if any. Returns their length. */
size_t autopilot_follow_up(struct autopilot *pilot, const struct vehicle *vehicle, struct instant instant,
                           uint8_t bytes[AUTOPILOT_MAX_SEND]);
