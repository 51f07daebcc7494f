/* The functions of fleet.h that start and stop runs: for the config, for a client, and on arming. */
#include <sys/param.h>

#include "daemon/fleet/shared_polls.h"
#include "daemon/fleet/task_lookup.h"
#include "daemon/fleet/watch_list.h"
#include "daemon/fleet/watch_run.h"

enum {
    MAX_WATCHES = 2 * MAX_VEHICLE_TASKS /* of one vehicle, with its jobs */
};

/* An incident counts, since a new run would end it with no recovery and raise its alarm again. */
static bool watch_is_busy(const struct watch *watch)
{
    return watch_is_active(watch) || watch->record.unannounced || watch->incident;
}

bool fleet_start_all(struct fleet *fleet, struct error *error)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        for (struct watch *watch = fleet->vehicles[i]->watches; watch; watch = watch->next) {
            if (watch_is_to_repeat(watch) && !watch->record.unannounced && !watch_is_polling(watch))
                watch_run_wake_after_end(fleet, watch);
            else if (!watch->record.task && vehicle_starts_itself(watch->vehicle) &&
                     !watch_run_begin(fleet, watch, watch->own, false))
                return error_set(error, "out of memory");
        }
    }
    fleet_spread_starts(fleet);
    return true;
}

/* A run's ticks count from its first poll, so spreading the first polls over one step evens out all later load. */
void fleet_spread_starts(struct fleet *fleet)
{
    int64_t at = fleet_now(fleet);
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        int64_t spacing = 0;
        for (struct watch *watch = fleet->vehicles[i]->watches; watch; watch = watch->next) {
            if (!watch_is_polling(watch) || !run_plan_start(watch_live_run(watch), shared_polls_first_tick(watch, at)))
                continue;
            watch_run_reschedule(fleet, watch);
            int64_t share = watch->record.task->spec->model->step_ns / (int64_t)fleet->vehicle_count;
            spacing = MAX(MIN(share, MAX_START_SPACING_NS), MIN_START_SPACING_NS);
        }
        at += spacing;
    }
}

/* Returns the name of the one task that the order is for, or NULL if it is for all of the vehicle's own. */
static const char *order_task_name(const struct vehicle *vehicle, const struct start_order *order)
{
    const struct watch *first = vehicle->watches;
    return order->task ? order->task : first->next && first->next->own ? NULL : first->own->spec->name;
}

/* Returns the watch that a run of the task would take, or NULL if it needs a new one. */
static struct watch *vehicle_watch_for(const struct vehicle *vehicle, const char *task)
{
    struct watch *watch = vehicle_find_watch(vehicle, task);
    return watch || vehicle->spec->task_list_count ? watch : vehicle->watches;
}

static bool vehicle_has_room(const struct vehicle *vehicle)
{
    int kept = 0;
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        kept += watch->own || !watch_is_at_rest(watch);
    return kept < MAX_WATCHES;
}

bool fleet_can_start(struct fleet *fleet, struct vehicle *vehicle, const struct start_order *order, bool *is_busy,
                     struct error *error)
{
    *is_busy = false;
    if (vehicle->is_retired)
        return error_set(error, "%s has left the config", vehicle->name);
    const char *name = order_task_name(vehicle, order);
    if (!name && order->assignments)
        return error_set(error, "%s has several tasks; name the one that the parameters are for", vehicle->name);
    struct compiled_task *task = name ? vehicle_get_task(fleet, vehicle, name, order->assignments, error) : NULL;
    if (name && !task)
        return false;
    compiled_task_release(task);
    const struct watch *watch = name ? vehicle_watch_for(vehicle, name) : vehicle->watches;
    if (!watch)
        return vehicle_has_room(vehicle) ||
               error_set(error, "%s has %d tasks under way, which is the limit", vehicle->name, MAX_WATCHES);
    while (!name && watch_is_busy(watch) && watch->next && watch->next->own)
        watch = watch->next;
    *is_busy = watch_is_busy(watch) && !order->replaces;
    if (*is_busy && name && vehicle->spec->task_list_count)
        return error_set(error, "%s is already running %s; give --replace to end that run", vehicle->name, name);
    return !*is_busy || error_set(error, "%s is already running; stop it first", vehicle->name);
}

static bool watch_start(struct fleet *fleet, struct watch *watch, struct compiled_task *task)
{
    watch->is_commanded = true;
    if (watch_is_active(watch) || watch->incident)
        watch_run_supersede(fleet, watch, ENDING_REPLACED);
    watch->started_seq = fleet->events.last_seq + 1;
    return watch_run_begin(fleet, watch, task, task->assignments != NULL);
}

/* A vehicle keeps the runs of its finished jobs until it needs the room. */
static struct watch *vehicle_add_job_watch(struct fleet *fleet, struct vehicle *vehicle)
{
    int count = 0;
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        count++;
    if (count >= MAX_WATCHES)
        watch_list_prune(fleet, vehicle, true);
    return watch_list_add(fleet, vehicle);
}

bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const struct start_order *order, struct error *error)
{
    order = order ? order : &(const struct start_order){0};
    if (!fleet_can_start(fleet, vehicle, order, &(bool){false}, error))
        return false;
    const char *name = order_task_name(vehicle, order);
    bool has_begun = true;
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next) {
        watch->is_commanded = false;
        if (!name && watch->own && (order->replaces || !watch_is_busy(watch)))
            has_begun &= watch_start(fleet, watch, watch->own);
    }
    if (name) {
        struct compiled_task *task = vehicle_get_task(fleet, vehicle, name, order->assignments, error);
        struct watch *watch = vehicle_watch_for(vehicle, name);
        watch = watch || !task ? watch : vehicle_add_job_watch(fleet, vehicle);
        has_begun = task && watch && watch_start(fleet, watch, task);
        compiled_task_release(task);
    }
    return has_begun || error_set(error, "out of memory");
}

static bool watch_can_stop(const struct watch *watch, const char *task)
{
    return (watch_is_active(watch) || watch_is_to_repeat(watch)) &&
           (!task || strcmp(watch->record.task->spec->name, task) == 0);
}

bool fleet_can_stop(const struct vehicle *vehicle, const char *task, struct error *error)
{
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        if (watch_can_stop(watch, task))
            return true;
    return error_set(error, "%s is not running%s%s", vehicle->name, task ? " " : "", task ? task : "");
}

bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error)
{
    if (!fleet_can_stop(vehicle, task, error))
        return false;
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next) {
        watch->is_commanded = watch_can_stop(watch, task);
        if (watch->is_commanded)
            watch_run_call_off(fleet, watch, ENDING_ORDINARY, task != NULL);
    }
    return true;
}

bool watch_was_started_after(const struct watch *watch, int64_t seq)
{
    return watch->started_seq > seq;
}

const char *watch_commanded_task(const struct watch *watch)
{
    return watch->is_commanded ? watch->record.task->spec->name : NULL;
}

/*
 * A vehicle that is first heard armed may have been so since before the daemon started. A mission that has come to its
 * verdict is therefore not begun again, unless it repeats.
 */
void fleet_note_armed(struct fleet *fleet, struct vehicle *vehicle, bool is_armed)
{
    enum arming before = vehicle->arming, now = is_armed ? ARMING_ARMED : ARMING_DISARMED;
    for (struct watch *watch = vehicle->watches; watch && now != before && vehicle->spec->starts_armed;
         watch = watch->next) {
        bool is_standing = watch->record.task && compiled_task_is_standing(watch->record.task);
        bool may_have_flown = before == ARMING_UNKNOWN && watch->run.status.phase == RUN_FINISHED && !is_standing &&
                              !vehicle->spec->repeat;
        if (!is_armed && is_standing && watch_can_stop(watch, NULL))
            watch_run_call_off(fleet, watch, ENDING_DISARMED, false);
        else if (is_armed && watch->own && !vehicle->is_retired && !watch_is_active(watch) && !watch->incident &&
                 !may_have_flown)
            watch_run_begin(fleet, watch, watch->own, false);
    }
    vehicle->arming = (uint8_t)now;
}
