/*
 * The daemon's side of the conversation with one MAVLink vehicle. No I/O.
 *
 * A poll becomes requests for any health reports that are due, for the time, and for each message that the vehicle's
 * watches need. Each such message that comes, asked for or streamed, is dated by clock_sync and handed to
 * autopilot_readings. When one is withheld, the reason is noted as the vehicle's link fault.
 */
#pragma once

#include "daemon/links/autopilot_health.h"
#include "daemon/links/autopilot_readings.h"
#include "daemon/links/clock_sync.h"
#include "daemon/links/receive_context.h"
#include "proto/mavlink.h"

enum {
    /* The reports, a stop for each kind of position, TIMESYNC and each carrier. */
    AUTOPILOT_MAX_SEND = (HEALTH_REQUEST_KINDS + POSITION_CARRIERS + 1 + CARRIERS) * MAVLINK_MAX_FRAME,
    AUTOPILOT_MAX_NOTE = 160,
};

/* Starts zeroed but for `own` and `system`, which are the config's. */
struct autopilot {
    const struct mavlink_ids *own; /* not owned; a reload may change what it points to */
    struct clock_sync clock;
    struct autopilot_health health;
    struct autopilot_readings readings;
    struct {
        int64_t asked_ns;       /* when it was last requested */
        int64_t asked_after_ns; /* the clock's `sent_after_ns` at that time */
        int64_t fresh_ns;       /* the last one that came was taken no earlier than this */
        bool is_awaited;        /* no answer to that request has come for certain */
    } carriers[CARRIERS];
    struct {
        int64_t dated_ns;         /* when one was last dated */
        int64_t unanswered_polls; /* polls sent since the last one */
    } positions[POSITION_CARRIERS];
    int64_t heard_ns, heartbeat_ns;      /* when a frame was last acted on, and a heartbeat */
    int64_t next_note_ns[CLOCK_CHANGES]; /* before this time, that kind of change is not logged again */
    bool is_heard, has_sent_position;
    bool needs_follow_up;             /* a position has come since the last autopilot_follow_up() */
    bool has_warned;                  /* the log has said that positions are taken on trust */
    uint64_t stamp_sent, stamp_heard; /* the newest timestamps of signatures */
    int64_t candidate_since_ns;       /* when `candidate_system` was first heard */
    unsigned stopped_streams;         /* the carriers that we have turned off and must restore */
    uint8_t intervals_unacknowledged; /* of the commands that last stopped or restored them */
    uint8_t stops_left;               /* sendings left of the commands to stop them; 0 once those are acknowledged */
    bool restoring;                   /* the commands to restore them have been sent */
    uint8_t system, sequence;         /* the vehicle's system id, and the number of our next frame */
    uint8_t candidate_system;         /* the first system heard in place of `system` */
    bool is_system_final; /* `system` is final: it has been heard or learnt, or several others have been heard */
    bool speaks_v1;       /* its last frame was MAVLink 1, so ours are too */
};

/* One moment, on both the monotonic clock and the wall clock. */
struct instant {
    int64_t now_ns, wall_ns;
};

/* Writes the frames that a notice calls for, and takes them as sent. Returns their length, which may be 0. */
size_t autopilot_encode(struct autopilot *session, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND]);

/* Writes the commands that restore the streams that we have stopped, even while a run is under way. */
size_t autopilot_encode_restore(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                                uint8_t bytes[AUTOPILOT_MAX_SEND]);

/*
 * Writes a request for a heartbeat if none has come lately. Over UDP an autopilot sends to whoever has last spoken to
 * it, so with no run to poll it we would otherwise never learn that it is armed.
 */
size_t autopilot_encode_heartbeat_request(struct autopilot *session, const struct vehicle *vehicle,
                                          struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND]);

enum frame_check {
    FRAME_FORGED,     /* not signed with the vehicle's key or, if it has none, from an untrusted sender */
    FRAME_STALE,      /* signed, but by a clock that is far behind ours */
    FRAME_REPLAYED,   /* stamped before a frame that has been accepted */
    FRAME_SAME_STAMP, /* stamped like the previous frame; some senders do that, but it may be a copy */
    FRAME_FRESH,
};

/*
 * Authenticates a frame. `trusted` says whether its sender may speak for a vehicle that has no key. Only a FRAME_FRESH
 * or FRAME_SAME_STAMP frame may be acted on, and the others are counted in `drops`.
 */
enum frame_check autopilot_check(struct autopilot *session, struct vehicle *vehicle, const struct mavlink_frame *frame,
                                 bool trusted, struct instant instant, struct drops *drops);

/* Takes a frame whose ids match no vehicle. If this vehicle is silent, notes those ids as the likely reason. */
void autopilot_note_unknown_sender(const struct autopilot *session, struct vehicle *vehicle,
                                   const struct mavlink_frame *frame);

/* Takes a frame from another system id. True if that id has been alone on the link long enough to be adopted. */
bool autopilot_learn(struct autopilot *session, const struct mavlink_frame *frame, int64_t now_ns);

/* Acts on a frame of the vehicle's own that has passed the check. Sets `note` to a phrase for the log, or to "". */
void autopilot_take(struct autopilot *session, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    const struct incoming *incoming, char note[AUTOPILOT_MAX_NOTE]);

/*
 * Call it after autopilot_take(). Streamed positions can make polls unnecessary, so this writes the requests for the
 * time, for reports and for extras that are due after a position. Returns their length, which may be 0.
 */
size_t autopilot_follow_up(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                           uint8_t bytes[AUTOPILOT_MAX_SEND]);
