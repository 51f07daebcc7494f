#include "daemon/fleet/schedule.h"

#include <stdlib.h>

/* The time is kept in the heap, so that sifting reads no vehicle. */
struct appointment {
    int64_t due_ns;
    struct wakeup *wakeup;
};

bool schedule_reserve(struct schedule *schedule, size_t capacity)
{
    if (capacity <= schedule->capacity)
        return true;
    struct appointment *heap = reallocarray(schedule->heap, capacity + 1, sizeof *heap);
    if (!heap)
        return false;
    schedule->heap = heap;
    schedule->capacity = capacity;
    return true;
}

void schedule_destroy(struct schedule *schedule)
{
    free(schedule->heap);
}

static void heap_put(struct appointment *heap, size_t place, struct appointment appointment)
{
    heap[place] = appointment;
    appointment.wakeup->place = place;
}

/* Fills the hole at `place`, moving it up or down to where `appointment` belongs. */
static void heap_sift(struct schedule *schedule, size_t place, struct appointment appointment)
{
    struct appointment *heap = schedule->heap;
    for (; place > 1 && heap[place / 2].due_ns > appointment.due_ns; place /= 2)
        heap_put(heap, place, heap[place / 2]);
    for (size_t child = 2 * place; child <= schedule->count; child = 2 * place) {
        if (child < schedule->count && heap[child + 1].due_ns < heap[child].due_ns)
            child++;
        if (heap[child].due_ns >= appointment.due_ns)
            break;
        heap_put(heap, place, heap[child]);
        place = child;
    }
    heap_put(heap, place, appointment);
}

void schedule_set(struct schedule *schedule, struct wakeup *wakeup, int64_t due_ns)
{
    size_t place = wakeup->place;
    if (due_ns != NEVER) {
        heap_sift(schedule, place ? place : ++schedule->count, (struct appointment){due_ns, wakeup});
        return;
    }
    if (!place)
        return;
    wakeup->place = 0;
    struct appointment last = schedule->heap[schedule->count--];
    if (last.wakeup != wakeup)
        heap_sift(schedule, place, last);
}

int64_t schedule_next_due(const struct schedule *schedule)
{
    return schedule->count ? schedule->heap[1].due_ns : NEVER;
}

struct wakeup *schedule_take_due(struct schedule *schedule, int64_t now_ns)
{
    if (schedule->count == 0 || schedule->heap[1].due_ns > now_ns)
        return NULL;
    struct wakeup *wakeup = schedule->heap[1].wakeup;
    schedule_set(schedule, wakeup, NEVER);
    return wakeup;
}
