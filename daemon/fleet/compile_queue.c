#include "daemon/fleet/compile_queue.h"

#include <stdlib.h>
#include <sys/param.h>

/* The search for the runs that need wait no longer visits every vehicle, so a larger fleet is searched less often. */
static void compile_queue_plan_search(struct fleet *fleet)
{
    int64_t earliest = fleet->compiled_search_ns + (int64_t)fleet->vehicle_count * COMPILED_SEARCH_GAP_NS;
    fleet->compiled_ns = MIN(fleet->compiled_ns, MAX(fleet_now(fleet), earliest));
}

void compile_queue_add(struct fleet *fleet, struct compiled_task *task, bool is_urgent)
{
    if (task->refusal) /* so a run that has begun to wait for it must be ended */
        compile_queue_plan_search(fleet);
    if (task->task || task->refusal || task->is_queued)
        return;
    compiled_task_retain(task)->is_queued = true;
    if (is_urgent)
        TAILQ_INSERT_HEAD(&fleet->uncompiled, task, queue);
    else
        TAILQ_INSERT_TAIL(&fleet->uncompiled, task, queue);
}

void compile_queue_add_config(struct fleet *fleet)
{
    const struct config *config = fleet->compiled->config;
    for (const struct vehicle_spec *vehicle = config->vehicles; vehicle < config->vehicles + config->vehicle_count;
         vehicle++)
        for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++)
            compile_queue_add(fleet, fleet->compiled->tasks[vehicle_spec_task(vehicle, i)], false);
    for (size_t i = 0; i < config->spec_count; i++) {
        struct compiled_task *task = fleet->compiled->tasks[i];
        compile_queue_add(fleet, task, false);
        task->is_needed_to_start = task->is_queued;
        fleet->tasks_to_start += task->is_queued;
    }
}

void compile_queue_destroy(struct fleet *fleet)
{
    for (struct compiled_task *task; (task = fleet_next_task_to_compile(fleet));) {
        task->is_queued = false;
        compiled_task_release(task);
    }
}

struct compiled_task *fleet_next_task_to_compile(struct fleet *fleet)
{
    for (struct compiled_task *task; (task = TAILQ_FIRST(&fleet->uncompiled));) {
        TAILQ_REMOVE(&fleet->uncompiled, task, queue);
        if (task->users > 1)
            return task;
        compiled_task_release(task); /* only the queue still had it */
    }
    return NULL;
}

void fleet_finish_compiling(struct fleet *fleet, struct compiled_task *task, struct task *result,
                            const struct error *refusal)
{
    task->task = result;
    task->is_queued = false;
    if (!result && (task->refusal = malloc(sizeof *refusal)))
        *task->refusal = *refusal;
    fleet->tasks_to_start -= task->is_needed_to_start && result;
    compiled_task_release(task);
    compile_queue_plan_search(fleet);
}

size_t fleet_tasks_to_start(const struct fleet *fleet)
{
    return fleet->tasks_to_start;
}
