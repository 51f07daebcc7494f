#include "daemon/fleet/schedule.h"

#include <stdlib.h>
#include <sys/param.h>

/* Each move writes to a vehicle that is not in the cache, so the heap is wide and shallow. */
enum {
    CHILDREN = 8
};

/* The time is kept in the heap, so that sifting reads no vehicle. */
struct appointment {
    int64_t due_ns;
    struct wakeup *wakeup;
};

bool schedule_reserve(struct schedule *schedule, size_t capacity)
{
    if (capacity <= schedule->capacity)
        return true;
    for (struct heap *heap = schedule->lanes; heap < schedule->lanes + LANE_COUNT; heap++) {
        struct appointment *appointments = reallocarray(heap->appointments, capacity, sizeof *appointments);
        if (!appointments)
            return false;
        heap->appointments = appointments;
    }
    schedule->capacity = capacity;
    return true;
}

void schedule_destroy(struct schedule *schedule)
{
    for (int lane = 0; lane < LANE_COUNT; lane++)
        free(schedule->lanes[lane].appointments);
}

static void heap_put(struct heap *heap, size_t index, struct appointment appointment)
{
    heap->appointments[index] = appointment;
    appointment.wakeup->place = (uint32_t)index + 1;
}

static size_t heap_earliest_from(const struct heap *heap, size_t first)
{
    size_t earliest = first;
    for (size_t i = first + 1; i < MIN(first + CHILDREN, heap->count); i++)
        earliest = heap->appointments[i].due_ns < heap->appointments[earliest].due_ns ? i : earliest;
    return earliest;
}

/* Fills the hole at `index`, moving it up or down to where `appointment` belongs. */
static void heap_sift(struct heap *heap, size_t index, struct appointment appointment)
{
    const struct appointment *all = heap->appointments;
    for (; index > 0 && all[(index - 1) / CHILDREN].due_ns > appointment.due_ns; index = (index - 1) / CHILDREN)
        heap_put(heap, index, all[(index - 1) / CHILDREN]);
    while (CHILDREN * index + 1 < heap->count) {
        size_t child = heap_earliest_from(heap, CHILDREN * index + 1);
        if (all[child].due_ns >= appointment.due_ns)
            break;
        heap_put(heap, index, all[child]);
        index = child;
    }
    heap_put(heap, index, appointment);
}

static int64_t heap_next_due(const struct heap *heap)
{
    return heap->count ? heap->appointments[0].due_ns : NEVER;
}

void schedule_cancel(struct schedule *schedule, struct wakeup *wakeup)
{
    if (!wakeup->place)
        return;
    struct heap *heap = &schedule->lanes[wakeup->lane];
    struct appointment last = heap->appointments[--heap->count];
    if (last.wakeup != wakeup)
        heap_sift(heap, wakeup->place - 1, last);
    wakeup->place = 0;
}

void schedule_set(struct schedule *schedule, struct wakeup *wakeup, enum lane lane, int64_t due_ns)
{
    if (due_ns == NEVER || lane != wakeup->lane)
        schedule_cancel(schedule, wakeup);
    if (due_ns == NEVER)
        return;
    struct heap *heap = &schedule->lanes[lane];
    wakeup->lane = lane;
    heap_sift(heap, wakeup->place ? wakeup->place - 1 : heap->count++, (struct appointment){due_ns, wakeup});
}

int64_t schedule_next_due(const struct schedule *schedule)
{
    return MIN(heap_next_due(&schedule->lanes[LANE_ROUTINE]), heap_next_due(&schedule->lanes[LANE_URGENT]));
}

struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns)
{
    bool routine = heap_next_due(&schedule->lanes[LANE_ROUTINE]) <= now_ns;
    bool urgent = heap_next_due(&schedule->lanes[LANE_URGENT]) <= now_ns;
    if (!routine && !urgent)
        return NULL;
    bool passes = routine && urgent && schedule->streak < URGENT_STREAK;
    schedule->streak = passes ? schedule->streak + 1 : 0;
    struct wakeup *wakeup = schedule->lanes[passes || !routine ? LANE_URGENT : LANE_ROUTINE].appointments[0].wakeup;
    schedule_cancel(schedule, wakeup);
    return wakeup;
}
