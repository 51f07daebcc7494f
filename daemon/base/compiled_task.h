/*
 * A task with its own copy of its spec, and its tables once they are compiled. It points into no config, so that
 * reloads can share it and free the config that it came from.
 *
 * A *user* keeps all of it alive. A *spec holder*, such as an old event, keeps only the spec, so that the tables go as
 * soon as nothing is monitored with them. Any thread may change these counts.
 */
#pragma once

#include <sys/queue.h>

#include "lib/base/arena.h"
#include "lib/monitor/task.h"
#include "lib/spec/task_spec.h"

struct compiled_task {
    const struct task_spec *spec;
    const char *assignments; /* the parameters that a command gave, as in "goal=30 deadline=90s"; NULL if none did */
    unsigned char hash[TASK_HASH_BYTES];
    int horizon; /* as task_horizon() will give it */

    /* Once the task is in a fleet, these belong to the event loop's thread. */
    struct task *task;     /* NULL until it is compiled */
    struct error *refusal; /* NULL unless compiling it has failed */
    TAILQ_ENTRY(compiled_task) queue;
    bool is_queued;          /* it waits to be compiled, or is being compiled */
    bool is_needed_to_start; /* it is in the config that the daemon started with */

    _Atomic size_t users, spec_holders; /* all users together count as one spec holder */
    struct arena arena;
};

/* Copies both arguments, of which the second may be NULL. Returns one user's reference, or NULL if memory runs out. */
struct compiled_task *compiled_task_new(const struct task_spec *spec, const char *assignments);

/* All four do nothing with NULL. */
struct compiled_task *compiled_task_retain(struct compiled_task *task);
void compiled_task_release(struct compiled_task *task);
struct compiled_task *compiled_task_retain_spec(struct compiled_task *task);
void compiled_task_release_spec(struct compiled_task *task);

static inline bool compiled_task_is_standing(const struct compiled_task *task)
{
    return task->horizon < 0;
}
