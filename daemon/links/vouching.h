/* Which reports to ask of a live autopilot, and when to stop waiting for those that never come. No I/O. */
#pragma once

#include "daemon/reading.h"
#include "proto/mavlink_estimate.h"

enum {
    VOUCHING_QUESTIONS = 6
};

/* Starts zeroed. */
struct vouching {
    struct mavlink_estimate estimate;
    int64_t next_ask_ns[VOUCHING_QUESTIONS];
    int64_t first_ask_ns;
    int rounds;        /* of asking at first contact, not counting those over a silent link */
    bool is_heard;     /* since the last such round */
    bool has_given_up; /* on the reports that have never come */
    bool wants_home;
};

/* For every frame of the vehicle's own. */
void vouching_take(struct vouching *vouching, const struct mavlink_frame *frame, struct time_span arrival);

/* Gives the messages to request now, and takes them as requested. Returns how many there are. */
size_t vouching_choose_requests(struct vouching *vouching, int64_t now_ns,
                                enum mavlink_message messages[VOUCHING_QUESTIONS]);

/*
 * For a position that came as `message`, and was taken no earlier than `earliest_ns`. After MAVLINK_DOUBT_UNREPORTED
 * or MAVLINK_DOUBT_STALE, a report may still vouch for it.
 */
enum mavlink_doubt vouching_judge(struct vouching *vouching, enum mavlink_message message, int64_t earliest_ns,
                                  int64_t now_ns);

/* Whether positions pass only because the sender has never reported on them. */
bool vouching_is_on_trust(const struct vouching *vouching);
