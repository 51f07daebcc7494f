/*
 * The memory of monitors and workspaces. A monitor is one allocation, with room for its packed beliefs after the
 * struct. Only beliefs that outgrow that room get an allocation of their own.
 */
#include "lib/monitor/monitor_state.h"

#include <stdlib.h>
#include <string.h>

#include "lib/monitor/box_belief.h"

#define WORKSPACE_BYTES ((size_t)256 << 20)
/* Enough for an ordinary decision, which then allocates nothing. Pages that are never used cost nothing. */
#define RESERVED_BYTES ((size_t)2 << 20)

enum {
    /* The room after the struct. A prediction is kept only if it fits there beside the belief. */
    BUILT_IN_BYTES_PER_AXIS = 240,
    LEAN_BYTES_PER_AXIS = 68, /* room for a belief that is one box, with a corner cut off in each plane */
};

static bool workspace_reserve(struct workspace *workspace)
{
    if (setjmp(workspace->escape))
        return false;
    scratch_take(&workspace->scratch, RESERVED_BYTES);
    return true;
}

struct workspace *workspace_new(void)
{
    struct workspace *workspace = malloc(sizeof *workspace);
    if (!workspace)
        return NULL;
    scratch_init(&workspace->scratch, WORKSPACE_BYTES, &workspace->escape);
    if (workspace_reserve(workspace))
        return workspace;
    free(workspace);
    return NULL;
}

void workspace_free(struct workspace *workspace)
{
    if (workspace)
        scratch_destroy(&workspace->scratch);
    free(workspace);
}

static unsigned char *built_in_bytes(struct monitor *monitor)
{
    return (unsigned char *)(monitor + 1);
}

size_t monitor_clocks_size(const struct monitor *monitor)
{
    return monitor->task->mission ? mission_clocks_size(monitor->task->mission) : 0;
}

static struct monitor *monitor_allocate(const struct monitor *like, size_t capacity)
{
    struct monitor *monitor = malloc(sizeof *monitor + capacity);
    if (!monitor)
        return NULL;
    *monitor = *like;
    monitor->bytes = built_in_bytes(monitor);
    monitor->capacity = monitor->built_in_capacity = (uint32_t)capacity;
    return monitor;
}

static struct monitor *monitor_begin(const struct task *task, size_t bytes_per_axis)
{
    const struct automaton *automaton = &task->progress.task;
    struct monitor fresh = {.task = task, .tick = -1};
    fresh.open_clauses =
        task->mission ? spec_all_clauses(task->spec) : automaton->stages[automaton->start].open_clauses;
    return monitor_allocate(&fresh, (task->mission ? LEAN_BYTES_PER_AXIS : bytes_per_axis) * task->model.frame.dim +
                                        monitor_clocks_size(&fresh));
}

struct monitor *monitor_new(const struct task *task)
{
    return monitor_begin(task, BUILT_IN_BYTES_PER_AXIS);
}

struct monitor *monitor_new_lean(const struct task *task)
{
    return monitor_begin(task, LEAN_BYTES_PER_AXIS);
}

struct monitor *monitor_clone(const struct monitor *monitor)
{
    size_t size = (size_t)monitor->belief_size + monitor->second_size;
    struct monitor *clone = monitor_allocate(monitor, monitor->capacity);
    if (clone)
        memcpy(clone->bytes, monitor->bytes, size);
    return clone;
}

void monitor_free(struct monitor *monitor)
{
    if (monitor && monitor->bytes != built_in_bytes(monitor))
        free(monitor->bytes);
    free(monitor);
}

/* A belief that has any pair is stored as its clocks and then its pairs. */
static struct belief stored_belief(const struct monitor *monitor, struct scratch *scratch, size_t at, size_t size)
{
    size_t clocks_size = size ? monitor_clocks_size(monitor) : 0;
    struct belief belief = belief_unpack(scratch, monitor->bytes + at + clocks_size, size - clocks_size);
    belief.clocks = (const void *)(monitor->bytes + at);
    return belief;
}

static size_t stored_size(const struct monitor *monitor, struct belief belief)
{
    return belief.count ? monitor_clocks_size(monitor) + belief_packed_size(belief) : 0;
}

static void belief_store(const struct monitor *monitor, struct belief belief, unsigned char *bytes)
{
    size_t clocks_size = belief.count ? monitor_clocks_size(monitor) : 0;
    if (clocks_size)
        memcpy(bytes, belief.clocks, clocks_size);
    belief_pack(belief, bytes + clocks_size);
}

struct belief monitor_belief(const struct monitor *monitor, struct scratch *scratch)
{
    return stored_belief(monitor, scratch, 0, monitor->belief_size);
}

struct belief monitor_second_belief(const struct monitor *monitor, struct scratch *scratch)
{
    return stored_belief(monitor, scratch, monitor->belief_size, monitor->second_size);
}

void monitor_remember(struct monitor *monitor, struct scratch *scratch, struct belief belief, struct belief second,
                      bool is_suspect)
{
    size_t belief_size = stored_size(monitor, belief);
    size_t second_size = stored_size(monitor, second);
    if (!is_suspect && belief_size + second_size > monitor->built_in_capacity)
        second_size = 0;
    size_t size = belief_size + second_size;
    /* The beliefs may point into the monitor's bytes, so they are packed in the scratch before those are replaced. */
    unsigned char *packed = scratch_take(scratch, size);
    belief_store(monitor, belief, packed);
    if (second_size)
        belief_store(monitor, second, packed + belief_size);

    /*
     * A large belief seldom lasts, and a large fleet cannot keep room for one, so the room is freed as soon as it can
     * be.
     */
    bool fits = size <= monitor->built_in_capacity;
    if (fits || size > monitor->capacity) {
        size_t capacity = fits ? monitor->built_in_capacity : size + size / 4;
        unsigned char *bytes = fits ? built_in_bytes(monitor) : malloc(capacity);
        if (!bytes)
            scratch_fail(scratch, SCRATCH_NO_MEMORY);
        if (monitor->bytes != built_in_bytes(monitor))
            free(monitor->bytes);
        monitor->bytes = bytes;
        monitor->capacity = (uint32_t)capacity;
    }
    memcpy(monitor->bytes, packed, size);
    monitor->has_suspect = is_suspect;
    monitor->belief_size = (uint32_t)belief_size;
    monitor->second_size = (uint32_t)second_size;
}
