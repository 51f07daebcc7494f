/*
 * Decides which health reports to request from an autopilot, and when to stop waiting for those that never come.
 * proto/mavlink_estimate.h interprets the reports. No I/O.
 *
 * At first contact, positions are withheld until both the GPS and the estimator have been reported on, or until several
 * rounds of requests have failed to bring the reports. From then on the missing ones are requested only rarely.
 */
#pragma once

#include "daemon/base/dated_reading.h"
#include "proto/mavlink_estimate.h"

enum {
    HEALTH_REQUEST_KINDS = 6 /* the messages that may be requested */
};

/* Starts zeroed. */
struct autopilot_health {
    struct mavlink_estimate estimate;
    int64_t next_ask_ns[HEALTH_REQUEST_KINDS]; /* before this time, that message is not requested again */
    int64_t first_ask_ns;                      /* when the first round of requests left */
    int rounds;        /* rounds of requests at first contact, not counting those over a silent link */
    bool is_heard;     /* a frame has come since the last such round */
    bool has_given_up; /* reports that have never come are no longer waited for */
    bool wants_home;   /* set by the caller while a height is withheld for lack of a home position */
};

/* Call it for every accepted frame from the vehicle. */
void autopilot_health_take(struct autopilot_health *health, const struct mavlink_frame *frame,
                           struct time_span arrival);

/* Gives the messages to request now, and takes them as requested. Returns how many there are. */
size_t autopilot_health_choose_requests(struct autopilot_health *health, int64_t now_ns,
                                        enum mavlink_message messages[HEALTH_REQUEST_KINDS]);

/*
 * Checks a position that came as `message`, and was taken no earlier than `earliest_ns`. After MAVLINK_FAULT_UNREPORTED
 * or MAVLINK_FAULT_STALE, a later report may still make the position acceptable.
 */
enum mavlink_estimate_fault autopilot_health_check(struct autopilot_health *health, enum mavlink_message message,
                                                   int64_t earliest_ns, int64_t now_ns);

/* Whether a report that is still to come could remove the doubt. */
static inline bool autopilot_health_awaits_reports(enum mavlink_estimate_fault doubt)
{
    return doubt == MAVLINK_FAULT_UNREPORTED || doubt == MAVLINK_FAULT_STALE;
}

/* Whether positions pass only because the sender has never reported on them. */
bool autopilot_health_is_on_trust(const struct autopilot_health *health);
