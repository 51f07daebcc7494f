/* The one place where events are numbered and published. Readers keep their own position, so none delays another. */
#pragma once

#include "daemon/base/compiled_config.h"
#include "daemon/events/event.h"

struct event_ring {
    struct event_ring_entry *entries; /* a ring */
    size_t capacity;
    int64_t gone_seq; /* the last that has left the ring, or was never in it */
    int64_t published_seq, last_seq;
    bool held; /* its owner moves `published_seq` */
};

/* Makes room for that many events. A zeroed event ring is empty. */
bool event_ring_reserve(struct event_ring *events, size_t capacity);
/* Makes an empty event ring go on from `last_seq`, hold each event back, and keep at most `capacity`. */
void event_ring_hold(struct event_ring *events, int64_t last_seq, size_t capacity);
void event_ring_destroy(struct event_ring *events);

/* Numbers the event, and holds `compiled`, which it points into, for as long as it is kept. */
void event_ring_append(struct event_ring *events, const struct event *event, struct compiled_config *compiled);

/* The oldest event still kept, and the newest that readers may see (0 if there is none). */
int64_t event_ring_first(const struct event_ring *events);
int64_t event_ring_last(const struct event_ring *events);

/* NULL outside that range. Valid until the next append. */
const struct event *event_ring_get(const struct event_ring *events, int64_t seq);
