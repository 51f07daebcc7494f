/*
 * Bounds the time, on our clock, at which an autopilot took a position. No I/O.
 *
 * A position carries a stamp, which is the autopilot's time since boot. The upper bound is the position's arrival. The
 * lower bound is extrapolated from an anchor: the knowledge that the autopilot's clock showed a certain stamp no
 * earlier than a certain time of ours. For example, the stamp in a TIMESYNC answer was read after our request left,
 * however slow the link is.
 *
 * The extrapolation allows for a clock that runs slightly fast. A clock that pauses or runs slow leaves the bound true,
 * and only widens the span until the next anchor. A clock that jumps ahead is noticed once a position seems to have
 * been taken after it arrived. The anchor is then void, and nothing is dated until there is a new one.
 *
 * A message with no stamp is dated by its place in the order of frames: it was sent after all that came before it.
 */
#pragma once

#include "daemon/base/dated_reading.h"

/* Where anchors come from, the weakest first. A link never goes back to a weaker source. */
enum anchor_source {
    ANCHOR_ARRIVALS, /* the least delayed positions, on a link that answers nothing */
    ANCHOR_ACKS,     /* a position that follows the acknowledgement of a request */
    ANCHOR_TIMESYNC, /* the answer to a TIMESYNC request */
};

/* The autopilot's clock showed `stamp_ns` no earlier than our time `earliest_ns`. */
struct anchor {
    int64_t stamp_ns, earliest_ns;
};

/*
 * The requests that await acknowledgement. An acknowledgement does not say which request it answers, so it is assumed
 * to answer the earliest, which gives the safest lower bound.
 */
struct request_batch {
    int64_t first_ns, last_ns; /* when the first and the last of them left */
    int64_t earlier_ns;        /* when the batch before it began, if that was given up; or else `first_ns` */
    int64_t waiting;           /* how many are still unacknowledged */
    bool is_acked;             /* at least one has been acknowledged */
};

enum clock_change {
    CLOCK_STEADY,
    CLOCK_SLIPPED, /* it has fallen behind ours */
    CLOCK_JUMPED,  /* it has run ahead */
    CLOCK_REBOOTED,
    CLOCK_CHANGES,
};

/* A change in the autopilot's clock, for the caller to act on and to log. */
struct clock_event {
    enum clock_change change;
    int64_t amount_ns; /* the size of a slip or a jump */
};

enum {
    SYNC_SERIES = 2 /* Local and global positions may share a stamp, so each kind is a series with its own order. */
};

/* Starts zeroed. */
struct clock_sync {
    enum anchor_source source;
    bool has_anchor, is_void;
    struct anchor anchor;
    struct anchor older, middle; /* earlier anchors, for a position stamped shortly before `anchor` */
    int64_t max_offset_ns;       /* the tightest upper bound on our time minus the autopilot's since the last slip */
    int64_t next_stamp_ns[SYNC_SERIES]; /* a position stamped before this is a repeat, or has been overtaken */
    int64_t sent_after_ns;              /* any frame that is still to come left after this; 0 if nothing is known */
    struct clock_event event;           /* stands until the caller clears it */

    int64_t least_ts1, last_ts1; /* the range of our TIMESYNC requests whose answers are still of use */
    int64_t most_behind;         /* the most requests, besides the usual one, that have ever followed one of those */

    struct request_batch batch;
    int64_t round_trip_ns; /* from a batch's first request to its first acknowledgement */
    bool has_ack;          /* an acknowledgement has come since the last position */
    int64_t acked_ns;      /* the request that it answers left no earlier than this */

    bool has_window;                    /* for ANCHOR_ARRIVALS: a window of positions is open */
    int64_t window_end_ns, quickest_ns; /* `quickest_ns` is the least of arrival minus stamp in the window */
};

/* Whether it is time for another TIMESYNC request, given that positions are arriving. */
bool clock_sync_is_due(const struct clock_sync *clock, int64_t now_ns);
/* Returns the `ts1` of a TIMESYNC request that leaves no earlier than `now_ns`. */
int64_t clock_sync_ask(struct clock_sync *clock, int64_t now_ns);
/* Says how many requests follow a TIMESYNC request at once, each of which may make its answer more backdated. */
void clock_sync_note_followers(struct clock_sync *clock, int count);
/* Makes an anchor from a TIMESYNC answer. Ignores one that is repeated, overtaken or for anyone else's request. */
void clock_sync_take_answer(struct clock_sync *clock, int64_t ts1, int64_t stamp_ns, struct time_span arrival);

/* Call these for each REQUEST_MESSAGE command that is sent, and for each acknowledgement of one. */
void clock_sync_note_request(struct clock_sync *clock, int64_t now_ns);
void clock_sync_note_ack(struct clock_sync *clock, struct time_span arrival);

enum sync_result {
    SYNC_DATED,
    SYNC_UNSYNCHRONISED, /* there is no valid anchor */
    SYNC_OLD,            /* the stamp is repeated, overtaken, or well before the anchor */
};

/* Dates a position with the stamp `boot_ms`. Sets `taken` only if the result is SYNC_DATED. */
enum sync_result clock_sync_date(struct clock_sync *clock, int series, uint32_t boot_ms, struct time_span arrival,
                                 struct time_span *taken);
/* Dates a message that has no stamp, and tells of the moment at which it was sent. False if there is no lower bound. */
bool clock_sync_date_unstamped(const struct clock_sync *clock, struct time_span arrival, struct time_span *taken);
