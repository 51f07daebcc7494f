/*
 * A priority queue of the times at which vehicles next need attention, so that one timer serves the whole fleet. There
 * is one min-heap for each urgency. When the daemon falls behind, urgent wake-ups go ahead of routine ones that were
 * due earlier.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/base/timing_constants.h"

enum urgency {
    URGENCY_ROUTINE,
    URGENCY_URGENT, /* danger or doubt has cut the run's sleep short */
};

enum {
    URGENCY_COUNT = URGENCY_URGENT + 1,
    URGENT_STREAK = 7, /* at most this many urgent wake-ups in a row overtake a routine one, so none starves */
};

/* Embedded in whatever is woken. Starts zeroed. */
struct wakeup {
    uint32_t place; /* 1 + its index in the heap of its urgency; 0 if not scheduled */
    enum urgency urgency;
};

struct schedule {
    struct heap {
        struct heap_entry *entries;
        size_t count;
    } heaps[URGENCY_COUNT];
    size_t capacity; /* of each heap */
    int streak;      /* urgent wake-ups in a row that have overtaken a routine one */
};

/* Makes room for that many wake-ups, so that schedule_set() cannot fail. A zeroed schedule is empty. */
bool schedule_reserve(struct schedule *schedule, size_t capacity);
void schedule_destroy(struct schedule *schedule);

/* Adds or moves a wake-up. A `due_ns` of NEVER removes it. */
void schedule_set(struct schedule *schedule, struct wakeup *wakeup, enum urgency urgency, int64_t due_ns);
void schedule_cancel(struct schedule *schedule, struct wakeup *wakeup);
int64_t schedule_next_due(const struct schedule *schedule);

/* Removes and returns a wake-up that is due, or NULL. Within one urgency, the earliest comes first. */
struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns);
