/* Which reports to ask of a live autopilot, and when to stop waiting for those that never come. No I/O. */
#pragma once

#include "daemon/base/dated_reading.h"
#include "proto/mavlink_estimate.h"

enum {
    HEALTH_REPORT_KINDS = 6
};

/* Starts zeroed. */
struct health_reports {
    struct mavlink_estimate estimate;
    int64_t next_ask_ns[HEALTH_REPORT_KINDS];
    int64_t first_ask_ns;
    int rounds;        /* of asking at first contact, not counting those over a silent link */
    bool is_heard;     /* since the last such round */
    bool has_given_up; /* on the reports that have never come */
    bool wants_home;
};

/* For every frame of the vehicle's own. */
void health_reports_take(struct health_reports *health, const struct mavlink_frame *frame, struct time_span arrival);

/* Gives the messages to request now, and takes them as requested. Returns how many there are. */
size_t health_reports_choose_requests(struct health_reports *health, int64_t now_ns,
                                      enum mavlink_message messages[HEALTH_REPORT_KINDS]);

/*
 * For a position that came as `message`, and was taken no earlier than `earliest_ns`. After MAVLINK_DOUBT_UNREPORTED
 * or MAVLINK_DOUBT_STALE, a report may still vouch for it.
 */
enum mavlink_doubt health_reports_judge(struct health_reports *health, enum mavlink_message message,
                                        int64_t earliest_ns, int64_t now_ns);

/* Whether positions pass only because the sender has never reported on them. */
bool health_reports_is_on_trust(const struct health_reports *health);
