/*
 * Decides when events are published. An event is held back until it is saved, so that a crash cannot undo what a client
 * has heard. But an alarm must not wait long for the disk. Once anything has waited PUBLISH_MAX_DELAY_NS, the disk
 * counts as slow, and events are published unsaved until transactions have been quick for STORE_RECOVERY_NS. They are
 * also published unsaved while transactions fail.
 *
 * This does no I/O and reads no clock, so it runs alike in the daemon and in simulated time.
 */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing_constants.h"

struct publish_delay {
    int64_t last_seq;     /* the newest event */
    int64_t saved_seq;    /* the newest event on disk; -1 until a transaction has succeeded */
    int64_t released_seq; /* the newest event that may be published; never falls */
    int64_t saving_seq;   /* the newest event in the transaction under way */
    int64_t began_ns;     /* when the latest transaction began */
    int64_t saving_ns;    /* since when that transaction, or an event in it, has waited; NEVER if none is under way */
    int64_t queued_ns;    /* when the oldest event that is in no transaction happened; NEVER if there is none */
    int64_t slow_ns;      /* when the disk was last seen to be slow */
    bool slow, failed;    /* while either is set, nothing is held */
};

/* The events up to `last_seq` are published already. */
struct publish_delay publish_delay_new(int64_t last_seq);

/* There are now events up to `last_seq`, and the first new one happened at `happened_ns`. */
void publish_delay_add(struct publish_delay *delay, int64_t last_seq, int64_t happened_ns);
/* These two bracket a transaction, which holds all the events added so far. Only one is under way at a time. */
void publish_delay_begin(struct publish_delay *delay, int64_t now_ns);
void publish_delay_end(struct publish_delay *delay, bool saved, int64_t now_ns);

/*
 * Returns the newest event that may be published now. Call it after publish_delay_add() and publish_delay_end(), and
 * when the clock reaches publish_delay_due(), which may be NEVER.
 */
int64_t publish_delay_release(struct publish_delay *delay, int64_t now_ns);
int64_t publish_delay_due(const struct publish_delay *delay);
