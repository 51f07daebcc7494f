/* When each vehicle next needs attention: two heaps, so that one timer serves the whole fleet. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/base/timing.h"

enum urgency {
    URGENCY_ROUTINE,
    URGENCY_URGENT,
};

enum {
    URGENCY_COUNT = URGENCY_URGENT + 1,
    URGENT_STREAK = 7, /* wakeups that may pass a routine one that is due; so none waits for ever */
};

/* Embedded in whatever is woken. Starts zeroed. */
struct wakeup {
    uint32_t place; /* in its heap's heap, from 1; 0 if not scheduled */
    enum urgency urgency;
};

struct schedule {
    struct heap {
        struct heap_entry *entries;
        size_t count;
    } heaps[URGENCY_COUNT];
    size_t capacity;
    int streak;
};

/* Makes room for that many wakeups at once. A zeroed schedule is empty. */
bool schedule_reserve(struct schedule *schedule, size_t capacity);
void schedule_destroy(struct schedule *schedule);

/* Adds or moves a wakeup; NEVER removes it. */
void schedule_set(struct schedule *schedule, struct wakeup *wakeup, enum urgency urgency, int64_t due_ns);
void schedule_cancel(struct schedule *schedule, struct wakeup *wakeup);
int64_t schedule_next_due(const struct schedule *schedule);

/* Removes and returns a wakeup that is due, the urgent first and each heap in order of time; or else NULL. */
struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns);
