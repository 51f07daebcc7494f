/* The one place where events are numbered and published. Readers keep their own position, so none delays another. */
#pragma once

#include "daemon/events/event.h"
#include "daemon/fleet/catalog.h"

struct journal {
    struct journal_entry *entries; /* a ring */
    size_t capacity;
    int64_t gone_seq; /* the last that has left the ring, or was never in it */
    int64_t published_seq, last_seq;
    bool held; /* its owner moves `published_seq` */
};

/* Makes room for that many events. A zeroed journal is empty. */
bool journal_reserve(struct journal *journal, size_t capacity);
/* Makes an empty journal go on from `last_seq`, hold each event back, and keep at most `capacity`. */
void journal_hold(struct journal *journal, int64_t last_seq, size_t capacity);
void journal_destroy(struct journal *journal);

/* Numbers the event, and holds `catalog`, which it points into, for as long as it is kept. */
void journal_append(struct journal *journal, const struct event *event, struct catalog *catalog);

/* The oldest event still kept, and the newest that readers may see (0 if there is none). */
int64_t journal_first(const struct journal *journal);
int64_t journal_last(const struct journal *journal);

/* NULL outside that range. Valid until the next append. */
const struct event *journal_get(const struct journal *journal, int64_t seq);
