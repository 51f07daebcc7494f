/* When each vehicle next needs attention: a binary heap, so that one timer serves the whole fleet. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NEVER INT64_MAX
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Embedded in whatever is woken. Starts zeroed. */
struct wakeup {
    size_t place; /* in the heap, from 1; 0 if not scheduled */
};

struct schedule {
    struct appointment *heap;
    size_t count, capacity;
};

/* Makes room for that many wakeups at once. A zeroed schedule is empty. */
bool schedule_reserve(struct schedule *schedule, size_t capacity);
void schedule_destroy(struct schedule *schedule);

/* Adds or moves a wakeup; NEVER removes it. */
void schedule_set(struct schedule *schedule, struct wakeup *wakeup, int64_t due_ns);
int64_t schedule_next_due(const struct schedule *schedule);

/* Removes and returns the earliest wakeup if it is due, or else NULL. */
struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns);
