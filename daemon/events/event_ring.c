#include "daemon/events/event_ring.h"

#include <stdlib.h>
#include <sys/param.h>

struct event_ring_entry {
    struct event event;
    struct compiled_task *task; /* held for its spec; NULL in a slot that has never been used */
};

static struct event_ring_entry *event_ring_entry(const struct event_ring *events, int64_t seq)
{
    return &events->entries[(size_t)seq % events->capacity];
}

static void entry_release(struct event_ring_entry *entry)
{
    reason_release(event_reason(&entry->event));
    compiled_task_release_spec(entry->task);
}

bool event_ring_reserve(struct event_ring *events, size_t capacity)
{
    if (capacity <= events->capacity)
        return true;
    struct event_ring_entry *entries = calloc(capacity, sizeof *entries);
    if (!entries)
        return false;
    for (int64_t seq = event_ring_first(events); events->capacity && seq <= events->last_seq; seq++)
        entries[(size_t)seq % capacity] = *event_ring_entry(events, seq);
    free(events->entries);
    events->entries = entries;
    events->capacity = capacity;
    return true;
}

void event_ring_hold(struct event_ring *events, int64_t last_seq, size_t capacity)
{
    /* The array need not shrink, as pages that are never touched take no memory. */
    events->capacity = MIN(events->capacity, capacity);
    events->gone_seq = events->published_seq = events->last_seq = last_seq;
    events->held = true;
}

void event_ring_destroy(struct event_ring *events)
{
    for (int64_t seq = event_ring_first(events); seq <= events->last_seq; seq++)
        entry_release(event_ring_entry(events, seq));
    free(events->entries);
}

void event_ring_append(struct event_ring *events, const struct event *event, struct compiled_task *task)
{
    struct event_ring_entry *entry = event_ring_entry(events, ++events->last_seq);
    events->gone_seq += entry->task != NULL;
    entry_release(entry);
    reason_retain(event_reason(event));
    *entry = (struct event_ring_entry){.event = *event, .task = compiled_task_retain_spec(task)};
    entry->event.seq = events->last_seq;
    if (!events->held)
        events->published_seq = events->last_seq;
}

int64_t event_ring_first(const struct event_ring *events)
{
    return events->gone_seq + 1;
}

int64_t event_ring_last_published(const struct event_ring *events)
{
    return events->published_seq;
}

const struct event *event_ring_get(const struct event_ring *events, int64_t seq)
{
    if (seq < event_ring_first(events) || seq > event_ring_last_published(events))
        return NULL;
    return &event_ring_entry(events, seq)->event;
}
