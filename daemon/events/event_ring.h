/*
 * A ring buffer of the latest events, which gives them their sequence numbers. Each reader keeps its own position, so
 * none delays another; a reader that falls behind finds that its next event has been overwritten.
 *
 * An event is published when readers may see it. With no store, that is as soon as it is appended. With a store, the
 * ring holds events back, so that an event is normally on disk before anybody hears of it.
 */
#pragma once

#include "daemon/base/compiled_config.h"
#include "daemon/events/event.h"

struct event_ring {
    struct event_ring_entry *entries; /* event `seq` is at index `seq % capacity` */
    size_t capacity;
    int64_t gone_seq;                /* the last event that has been overwritten, or dates from before a restart */
    int64_t published_seq, last_seq; /* the newest event that readers may see, and the newest appended */
    bool held;                       /* appending does not publish: the owner advances `published_seq` */
};

/*
 * Grows the ring to at least `capacity` events. A zeroed ring is empty, and needs this first. False if out of memory.
 */
bool event_ring_reserve(struct event_ring *events, size_t capacity);
/* Makes an empty ring number its events from `last_seq` + 1, hold them back, and keep at most `capacity` of them. */
void event_ring_hold(struct event_ring *events, int64_t last_seq, size_t capacity);
void event_ring_destroy(struct event_ring *events);

/* Numbers a copy of the event. The event points into `task`, so the ring holds a reference while it keeps it. */
void event_ring_append(struct event_ring *events, const struct event *event, struct compiled_task *task);

/* These return the number of the oldest event still kept, and of the newest published (0 if there is none). */
int64_t event_ring_first(const struct event_ring *events);
int64_t event_ring_last_published(const struct event_ring *events);

/* Returns NULL if the event is no longer kept or not yet published. The result is valid until the ring next changes. */
const struct event *event_ring_get(const struct event_ring *events, int64_t seq);
