/*
 * When an autopilot's position was taken, by our clock, from its own time since boot. No I/O.
 *
 * The latest time is the position's arrival. The earliest follows from an anchor: the vehicle's clock read a certain
 * stamp no earlier than a certain time of ours. A clock that pauses or runs slow leaves that true, and only widens the
 * interval until the next anchor.
 */
#pragma once

#include "daemon/base/dated_reading.h"

/* Where anchors come from, the weakest first. A link never goes back to a weaker source. */
enum anchor_source {
    ANCHOR_ARRIVALS, /* the quickest positions, on a link that answers nothing */
    ANCHOR_ACKS,     /* a position that follows the acknowledgement of a request */
    ANCHOR_TIMESYNC,
};

struct anchor {
    int64_t stamp_ns, earliest_ns;
};

/* The requests that an acknowledgement may be to, since it names none. */
struct request_batch {
    int64_t first_ns, last_ns;
    int64_t earlier_ns; /* when the batch before it began, if that was given up; or else `first_ns` */
    int64_t waiting;
    bool is_acked;
};

enum clock_change {
    CLOCK_STEADY,
    CLOCK_SLIPPED, /* it has fallen behind ours */
    CLOCK_JUMPED,  /* it has run ahead */
    CLOCK_REBOOTED,
    CLOCK_CHANGES,
};

struct clock_news {
    enum clock_change change;
    int64_t amount_ns; /* of a slip or a jump */
};

/* Starts zeroed. */
struct clock_sync {
    enum anchor_source source;
    bool has_anchor, is_void;
    struct anchor anchor;
    struct anchor older, middle; /* earlier anchors, of which `older` precedes every stamp that is still dated */
    int64_t ceiling_ns;          /* our time less the vehicle's was at most this when it last slipped */
    int64_t next_stamp_ns;       /* a position stamped before this is a repeat, or has been overtaken */
    struct clock_news news;      /* stands until the caller clears it */

    int64_t least_ts1, last_ts1; /* the range of our TIMESYNC requests that are still of use */

    struct request_batch batch;
    int64_t round_trip_ns;
    bool has_ack;     /* one has come since the last position */
    int64_t acked_ns; /* the request that it was to left no earlier than this */

    bool has_window;
    int64_t window_end_ns, quickest_ns; /* the least of arrival less stamp in the window */
};

/* Whether a stream of positions calls for a TIMESYNC request. */
bool clock_sync_is_due(const struct clock_sync *clock, int64_t now_ns);
/* Returns the `ts1` of a TIMESYNC request that leaves no earlier than `now_ns`. */
int64_t clock_sync_ask(struct clock_sync *clock, int64_t now_ns);
/* Ignores an answer to anyone else's request. */
void clock_sync_take_answer(struct clock_sync *clock, int64_t ts1, int64_t stamp_ns, struct time_span arrival);

/* For each REQUEST_MESSAGE command, and each acknowledgement of one. */
void clock_sync_note_request(struct clock_sync *clock, int64_t now_ns);
void clock_sync_note_ack(struct clock_sync *clock, struct time_span arrival);

enum sync_result {
    SYNC_DATED,
    SYNC_UNSYNCHRONISED,
    SYNC_OLD, /* its stamp is repeated, overtaken, or well before the anchor */
};

enum sync_result clock_sync_date(struct clock_sync *clock, uint32_t boot_ms, struct time_span arrival,
                                 struct time_span *taken);
