#include "daemon/fleet/task_lookup.h"

struct compiled_task *vehicle_get_task(struct fleet *fleet, const struct vehicle *vehicle, const char *name,
                                       const char *assignments, struct error *error)
{
    struct compiled_task *base = compiled_config_get_task(vehicle->compiled, vehicle->spec, name, NULL, error);
    if (!base || !assignments)
        return base;
    if (base != fleet->last_job_base || !fleet->last_job || strcmp(fleet->last_job->assignments, assignments) != 0) {
        compiled_task_release(fleet->last_job);
        compiled_task_release_spec(fleet->last_job_base);
        fleet->last_job = compiled_config_get_task(vehicle->compiled, vehicle->spec, name, assignments, error);
        fleet->last_job_base = compiled_task_retain_spec(base);
    }
    compiled_task_release(base);
    return compiled_task_retain(fleet->last_job);
}

/* A run of the vehicle's only task follows a change of which task that is. Parameters from a command go with their
 * task. */
struct compiled_task *watch_current_task(struct fleet *fleet, const struct watch *watch)
{
    const struct compiled_task *task = watch->record.task;
    if (watch->vehicle->is_retired || watch_is_dropped(watch))
        return NULL;
    if (watch->record.is_own_task && strcmp(watch->own->spec->name, task->spec->name) != 0)
        return compiled_task_retain(watch->own);
    struct error ignored;
    struct compiled_task *current =
        vehicle_get_task(fleet, watch->vehicle, task->spec->name, task->assignments, &ignored);
    if (!current || current == task || memcmp(current->hash, task->hash, TASK_HASH_BYTES) != 0)
        return current;
    compiled_task_release(current);
    return compiled_task_retain(watch->record.task);
}
