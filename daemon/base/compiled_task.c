#include "daemon/base/compiled_task.h"

#include <stdlib.h>
#include <string.h>

struct compiled_task *compiled_task_new(const struct task_spec *spec, const char *assignments)
{
    struct compiled_task *task = malloc(sizeof *task);
    if (!task)
        return NULL;
    *task = (struct compiled_task){.horizon = task_spec_horizon(spec), .users = 1, .spec_holders = 1};
    task_spec_hash(spec, task->hash);
    task->spec = task_spec_copy(&task->arena, spec);
    task->assignments = assignments ? arena_string(&task->arena, assignments) : NULL;
    if (task->spec && (task->assignments || !assignments))
        return task;
    compiled_task_release(task);
    return NULL;
}

struct compiled_task *compiled_task_retain(struct compiled_task *task)
{
    if (task)
        task->users++;
    return task;
}

void compiled_task_release(struct compiled_task *task)
{
    if (!task || --task->users > 0)
        return;
    task_free(task->task);
    task->task = NULL;
    compiled_task_release_spec(task);
}

struct compiled_task *compiled_task_retain_spec(struct compiled_task *task)
{
    if (task)
        task->spec_holders++;
    return task;
}

void compiled_task_release_spec(struct compiled_task *task)
{
    if (!task || --task->spec_holders > 0)
        return;
    free(task->refusal);
    arena_free(&task->arena);
    free(task);
}
