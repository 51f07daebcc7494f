/*
 * Turns one autopilot's dated messages into readings for each of the vehicle's watches, by that watch's model and
 * origin. No I/O.
 *
 * A position is held until the health reports show whether it can be trusted. The other messages that feed a model are
 * called extras, and each makes a reading of its own, with its own time. An extra that we have asked for is passed on
 * at once. Any other waits for the next position, because on its own it would break into a sleep with a sample that has
 * no position in it.
 */
#pragma once

#include "daemon/links/autopilot_health.h"
#include "daemon/links/receive_context.h"

/* The messages that feed models. In a mask, bit i stands for carrier i. */
enum carrier {
    CARRIER_LOCAL,
    CARRIER_GLOBAL, /* a position to some watches, and to others an extra that gives the heading */
    CARRIER_HEARTBEAT,
    CARRIER_BATTERY,
    CARRIERS,
    POSITION_CARRIERS = CARRIER_HEARTBEAT,
};

extern const enum mavlink_message carrier_messages[CARRIERS];

/* What one watch, or all of a vehicle's, needs from the autopilot now. */
struct carrier_needs {
    unsigned positions;   /* to be requested. If no model uses any, one still is, as it helps to date the extras. */
    unsigned used;        /* those of `positions` that feed some state */
    unsigned extras;      /* the carriers of the other fields */
    int64_t extra_gap_ns; /* extras this far apart put one within half a tick of every tick */
};

struct carrier_needs autopilot_needs(const struct vehicle *vehicle);

struct dated_frame {
    struct mavlink_frame frame;
    struct time_span taken;
};

/* Starts zeroed. */
struct autopilot_readings {
    struct {
        struct dated_frame newest;
        bool is_held;
        int64_t last_wait_ns;    /* how long the last one that was passed on had waited for reports */
        struct link_fault fault; /* why this kind of position is not getting through */
    } positions[POSITION_CARRIERS];
    struct {
        struct dated_frame newest;
        uint64_t owed;                     /* a bit for each watch, in their order, that has not taken it yet */
        enum mavlink_estimate_fault fault; /* why a value of it was left out */
    } extras[CARRIERS];
};

/* Where readings go, and what vouches for them. */
struct reading_context {
    struct vehicle *vehicle;
    struct autopilot_health *health;
    const struct incoming *incoming;
};

/* Holds a position in place of any earlier one of its kind. */
void autopilot_readings_hold(struct autopilot_readings *readings, enum carrier carrier, struct dated_frame position,
                             struct drops *drops);
/* Passes each held position on, drops it, or leaves it to wait for reports. Call it after every frame. */
void autopilot_readings_release(struct autopilot_readings *readings, struct reading_context context);
void autopilot_readings_take_extra(struct autopilot_readings *readings, enum carrier carrier, struct dated_frame extra,
                                   bool was_requested, struct reading_context context);
/* Drops all that is waiting, as after a reboot. */
void autopilot_readings_forget(struct autopilot_readings *readings, struct drops *drops);

/*
 * Records why a kind of position is not getting through, or that it is. The vehicle has only one link fault, so this
 * gives it the first that concerns any of its watches.
 */
void autopilot_readings_note_fault(struct autopilot_readings *readings, struct vehicle *vehicle, enum carrier carrier,
                                   struct link_fault fault);
