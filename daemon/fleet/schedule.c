#include "daemon/fleet/schedule.h"

#include <stdlib.h>
#include <sys/param.h>

/* Moving an entry writes to its vehicle, which is seldom in the CPU's cache. A wide, shallow heap needs few moves. */
enum {
    CHILDREN = 8
};

/* The time is kept in the heap, so that sifting reads no vehicle. */
struct heap_entry {
    int64_t due_ns;
    struct wakeup *wakeup;
};

bool schedule_reserve(struct schedule *schedule, size_t capacity)
{
    if (capacity <= schedule->capacity)
        return true;
    capacity += capacity / 4; /* watches are added one at a time */
    for (struct heap *heap = schedule->heaps; heap < schedule->heaps + URGENCY_COUNT; heap++) {
        struct heap_entry *entries = reallocarray(heap->entries, capacity, sizeof *entries);
        if (!entries)
            return false;
        heap->entries = entries;
    }
    schedule->capacity = capacity;
    return true;
}

void schedule_destroy(struct schedule *schedule)
{
    for (int urgency = 0; urgency < URGENCY_COUNT; urgency++)
        free(schedule->heaps[urgency].entries);
}

static void heap_put(struct heap *heap, size_t index, struct heap_entry entry)
{
    heap->entries[index] = entry;
    entry.wakeup->place = (uint32_t)index + 1;
}

/* Returns the index of the earliest among the siblings that begin at `first`. */
static size_t heap_earliest_from(const struct heap *heap, size_t first)
{
    size_t earliest = first;
    for (size_t i = first + 1; i < MIN(first + CHILDREN, heap->count); i++)
        earliest = heap->entries[i].due_ns < heap->entries[earliest].due_ns ? i : earliest;
    return earliest;
}

/* Fills the hole at `index`, moving it up or down to where `entry` belongs. */
static void heap_sift(struct heap *heap, size_t index, struct heap_entry entry)
{
    const struct heap_entry *all = heap->entries;
    for (; index > 0 && all[(index - 1) / CHILDREN].due_ns > entry.due_ns; index = (index - 1) / CHILDREN)
        heap_put(heap, index, all[(index - 1) / CHILDREN]);
    while (CHILDREN * index + 1 < heap->count) {
        size_t child = heap_earliest_from(heap, CHILDREN * index + 1);
        if (all[child].due_ns >= entry.due_ns)
            break;
        heap_put(heap, index, all[child]);
        index = child;
    }
    heap_put(heap, index, entry);
}

static int64_t heap_next_due(const struct heap *heap)
{
    return heap->count ? heap->entries[0].due_ns : NEVER;
}

void schedule_cancel(struct schedule *schedule, struct wakeup *wakeup)
{
    if (!wakeup->place)
        return;
    struct heap *heap = &schedule->heaps[wakeup->urgency];
    struct heap_entry last = heap->entries[--heap->count];
    if (last.wakeup != wakeup)
        heap_sift(heap, wakeup->place - 1, last);
    wakeup->place = 0;
}

void schedule_set(struct schedule *schedule, struct wakeup *wakeup, enum urgency urgency, int64_t due_ns)
{
    if (due_ns == NEVER || urgency != wakeup->urgency)
        schedule_cancel(schedule, wakeup);
    if (due_ns == NEVER)
        return;
    struct heap *heap = &schedule->heaps[urgency];
    wakeup->urgency = urgency;
    heap_sift(heap, wakeup->place ? wakeup->place - 1 : heap->count++, (struct heap_entry){due_ns, wakeup});
}

int64_t schedule_next_due(const struct schedule *schedule)
{
    return MIN(heap_next_due(&schedule->heaps[URGENCY_ROUTINE]), heap_next_due(&schedule->heaps[URGENCY_URGENT]));
}

struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns)
{
    bool routine = heap_next_due(&schedule->heaps[URGENCY_ROUTINE]) <= now_ns;
    bool urgent = heap_next_due(&schedule->heaps[URGENCY_URGENT]) <= now_ns;
    if (!routine && !urgent)
        return NULL;
    bool overtakes = routine && urgent && schedule->streak < URGENT_STREAK;
    schedule->streak = overtakes ? schedule->streak + 1 : 0;
    struct wakeup *wakeup = schedule->heaps[overtakes || !routine ? URGENCY_URGENT : URGENCY_ROUTINE].entries[0].wakeup;
    schedule_cancel(schedule, wakeup);
    return wakeup;
}
