/*
 * How long events are held back for the disk: until they are saved, but never for more than PUBLISH_MAX_DELAY_NS. It
 * does no I/O and reads no clock, so it runs alike in the daemon and in simulated time.
 */
#pragma once

#include <stdbool.h>

#include "daemon/base/timing.h"

struct publish_delay {
    int64_t last_seq;     /* of the newest event */
    int64_t saved_seq;    /* -1 until a transaction has succeeded */
    int64_t released_seq; /* never falls */
    int64_t saving_seq;   /* the newest in the transaction under way */
    int64_t began_ns;     /* of the latest transaction */
    int64_t saving_ns;    /* since when that one, or an event in it, has waited; NEVER if none is under way */
    int64_t queued_ns;    /* when the oldest event that is in no transaction happened; NEVER if there is none */
    int64_t slow_ns;      /* when the disk was last seen to be slow */
    bool slow, failed;    /* while either is set, nothing is held */
};

/* The events up to `last_seq` are published already. */
struct publish_delay publish_delay_new(int64_t last_seq);

/* There are now events up to `last_seq`, and the first new one happened at `happened_ns`. */
void publish_delay_add(struct publish_delay *delay, int64_t last_seq, int64_t happened_ns);
/* One transaction at a time, which takes all the events added so far. */
void publish_delay_begin(struct publish_delay *delay, int64_t now_ns);
void publish_delay_end(struct publish_delay *delay, bool saved, int64_t now_ns);

/* The newest event to publish now. Call it after publish_delay_add() and publish_delay_end(), and at
 * publish_delay_due(), which may be NEVER. */
int64_t publish_delay_release(struct publish_delay *delay, int64_t now_ns);
int64_t publish_delay_due(const struct publish_delay *delay);
