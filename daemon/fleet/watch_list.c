#include "daemon/fleet/watch_list.h"

#include <stdlib.h>

#include "daemon/fleet/compile_queue.h"
#include "daemon/fleet/incident.h"
#include "daemon/fleet/task_lookup.h"
#include "daemon/fleet/watch_events.h"
#include "daemon/fleet/watch_run.h"

struct watch *watch_list_add(struct fleet *fleet, struct vehicle *vehicle)
{
    struct watch *watch = schedule_reserve(&fleet->schedule, fleet->watch_count + 1) ? calloc(1, sizeof *watch) : NULL;
    if (!watch)
        return NULL;
    fleet->watch_count++;
    watch->vehicle = vehicle;
    struct watch **end = &vehicle->watches;
    while (*end)
        end = &(*end)->next;
    *end = watch;
    return watch;
}

static void watch_free(struct fleet *fleet, struct watch **link)
{
    struct watch *watch = *link;
    *link = watch->next;
    watch_run_destroy(watch);
    free(watch);
    fleet->watch_count--;
}

void watch_list_destroy(struct fleet *fleet, struct vehicle *vehicle)
{
    while (vehicle->watches)
        watch_free(fleet, &vehicle->watches);
}

void watch_list_prune(struct fleet *fleet, struct vehicle *vehicle, bool removes_jobs)
{
    for (struct watch **link = &vehicle->watches; *link && vehicle->watches->next;) {
        struct watch *watch = *link;
        if (!watch_is_at_rest(watch) || !(removes_jobs ? !watch->own : watch_is_dropped(watch))) {
            link = &watch->next;
            continue;
        }
        watch_save_removal(fleet, watch);
        watch_free(fleet, link);
    }
}

/*
 * Returns the link, from `first` on, to the watch that should have the task: one with a run of it, or else one with no
 * run. Failing that, a vehicle's only task takes over its only watch. The link is to NULL if a new watch is needed.
 */
static struct watch **watch_list_match(struct watch **first, const struct compiled_task *task, bool is_only_task)
{
    struct watch **link = first;
    while (*link && !((*link)->record.task && strcmp((*link)->record.task->spec->name, task->spec->name) == 0))
        link = &(*link)->next;
    if (*link || (is_only_task && *first && !(*first)->next))
        return *link ? link : first;
    for (link = first; *link && (*link)->record.task;)
        link = &(*link)->next;
    return link;
}

/* Puts the watches of the vehicle's own tasks first, in the config's order. If memory runs out, some tasks get none. */
static void watch_list_assign(struct fleet *fleet, struct vehicle *vehicle)
{
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next)
        watch->own = NULL;
    struct watch **first = &vehicle->watches;
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle->spec); i++) {
        struct compiled_task *task = vehicle->compiled->tasks[vehicle_spec_task(vehicle->spec, i)];
        struct watch **link = watch_list_match(first, task, vehicle->spec->task_list_count == 0);
        struct watch *watch = *link ? *link : watch_list_add(fleet, vehicle);
        if (!watch)
            return;
        *link = watch->next;
        watch->next = *first;
        watch->own = task;
        *first = watch;
        first = &watch->next;
    }
}

/* `current` is the run's task as the config has it now, or NULL. */
static void active_run_update(struct fleet *fleet, struct watch *watch, struct compiled_task *current,
                              struct run_changes *changes)
{
    struct run_record *record = &watch->record;
    bool is_standing = compiled_task_is_standing(record->task);
    bool can_move = !watch->vehicle->is_retired && (is_standing || watch->run.status.phase == RUN_STARTING);
    bool restarts = record->must_restart && is_standing && watch_repeats(watch);
    if (current && ((can_move && current != record->task) || restarts)) {
        watch_run_move(fleet, watch, current);
        changes->moved++;
    } else if (record->must_restart) {
        watch_run_stop(fleet, watch, ENDING_ORDINARY);
    } else if (can_move && watch_is_dropped(watch)) {
        watch_run_stop(fleet, watch, ENDING_TASK_REMOVED);
        changes->stopped++;
    } else {
        record->is_outdated = current != record->task;
        changes->outdated += record->is_outdated;
    }
}

/*
 * A task that is added to a vehicle's others may find a watch with a run of it: a job, or one from before the task was
 * dropped. If that run is over, it must not keep the task from starting.
 */
static void watch_adopt_run(struct fleet *fleet, struct watch *watch)
{
    struct run_record *record = &watch->record;
    const struct vehicle *vehicle = watch->vehicle;
    if (vehicle->is_retired)
        return;
    bool is_own = watch->own && strcmp(watch->own->spec->name, record->task->spec->name) == 0;
    bool is_added = record->was_dropped ? watch->own != NULL : is_own && !record->is_own_task && vehicle->watches->next;
    record->is_own_task |= is_own;
    record->was_dropped = watch_is_dropped(watch);
    if (is_added && !watch_is_active(watch) && !watch->incident && vehicle_starts_itself(vehicle))
        watch_run_begin(fleet, watch, watch->own, false);
}

static void watch_update(struct fleet *fleet, struct watch *watch, struct run_changes *changes)
{
    struct run_record *record = &watch->record;
    watch_adopt_run(fleet, watch);
    struct compiled_task *current = watch_current_task(fleet, watch);
    /* A run whose task has not changed lets go of the old config. */
    if (current == record->task) {
        compiled_config_retain(watch->vehicle->compiled);
        compiled_config_release(record->compiled);
        record->compiled = watch->vehicle->compiled;
    }
    if (watch_is_active(watch)) {
        active_run_update(fleet, watch, current, changes);
    } else if (watch->incident && !watch_repeats(watch)) {
        watch_run_stop_repeating(fleet, watch, watch_is_dropped(watch) ? ENDING_TASK_REMOVED : ENDING_ORDINARY);
        record->was_dropped |= watch->vehicle->is_retired;
        changes->stopped++;
    } else if (watch->incident && current && memcmp(current->hash, watch->incident->task->hash, TASK_HASH_BYTES) != 0) {
        incident_set_task(fleet, watch, current);
        changes->moved++;
    }
    compiled_task_release(current);
    /* It stays for a moment to repeat DONE, but a restart must not take its stop for one that an operator has asked
     * for. */
    if (record->was_dropped && !watch_is_active(watch))
        watch_save_removal(fleet, watch);
    /* A restored run may have a task of an older config. Even one that is over needs it, for its plot. */
    compile_queue_add(fleet, record->task, watch_is_active(watch));
    watch_run_note_compiled(fleet, watch);
}

void watch_list_update(struct fleet *fleet, struct vehicle *vehicle, struct run_changes *changes)
{
    watch_list_assign(fleet, vehicle);
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next)
        if (watch->record.task)
            watch_update(fleet, watch, changes);
    watch_list_prune(fleet, vehicle, false);
}
