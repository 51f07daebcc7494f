/*
 * Creates the fleet, starts and stops runs, and passes wake-ups and the links' input on to them. The rest of fleet.h is
 * in fleet_queries.c and vehicle_reason.c.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/fleet/vehicle_list.h"
#include "daemon/fleet/vehicle_reason.h"
#include "daemon/fleet/vehicle_run.h"

enum {
    CACHE_LINE = 64,
    WAKEUPS_PER_GROUP = 16, /* vehicles whose memory is prefetched together */
    GROUPS_PER_TURN = 16,   /* the limit of one fleet_advance(), so that replies are read between batches of polls */
};

struct fleet *fleet_new(struct compiled_config *compiled, struct fleet_host host, uint64_t seed)
{
    struct fleet *fleet = malloc(sizeof *fleet);
    if (!fleet)
        return NULL;
    *fleet = (struct fleet){.host = host, .sweep_ns = NEVER, .tokens = {seed}};
    vehicle_run_init_host(&fleet->runs);
    STAILQ_INIT(&fleet->unannounced);
    STAILQ_INIT(&fleet->jobs);
    explain_queue_init(&fleet->explain_queue, vehicle_reason_host(fleet));
    if (fleet->runs.workspace && vehicle_list_apply_config(fleet, compiled))
        return fleet;
    fleet_free(fleet);
    return NULL;
}

void fleet_free(struct fleet *fleet)
{
    if (!fleet)
        return;
    explain_queue_destroy(&fleet->explain_queue);
    vehicle_list_destroy(fleet);
    for (struct decision_job *job; (job = fleet_next_decision_job(fleet));) {
        struct compiled_config *compiled = job->compiled;
        decision_job_free(job);
        compiled_config_release(compiled);
    }
    event_ring_destroy(&fleet->events);
    schedule_destroy(&fleet->schedule);
    workspace_free(fleet->runs.workspace);
    free(fleet);
}

bool fleet_reload(struct fleet *fleet, struct compiled_config *compiled)
{
    return vehicle_list_apply_config(fleet, compiled);
}

static bool vehicle_is_due_to_start(const struct fleet *fleet, const struct vehicle *vehicle)
{
    if (vehicle->run.status.phase == RUN_IDLE)
        return !vehicle->spec->manual_start;
    return vehicle_is_to_repeat(fleet, vehicle) && !vehicle->record.unannounced;
}

bool fleet_start_all(struct fleet *fleet, struct error *error)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (vehicle_is_due_to_start(fleet, fleet->vehicles[i]) && !fleet_start(fleet, fleet->vehicles[i], NULL, error))
            return false;
    fleet_spread_starts(fleet);
    return true;
}

/* A run's ticks count from its first poll, so spreading the first polls over one step evens out all later load. */
void fleet_spread_starts(struct fleet *fleet)
{
    int64_t at = fleet_now(fleet);
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = fleet->vehicles[i];
        if (!run_plan_start(&vehicle->run, at))
            continue;
        vehicle_run_reschedule(fleet, vehicle);
        int64_t spacing =
            MIN(vehicle_run_task(vehicle)->model->step_ns / (int64_t)fleet->vehicle_count, MAX_START_SPACING_NS);
        at += MAX(spacing, MIN_START_SPACING_NS);
    }
}

bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error)
{
    if (vehicle_is_retired(fleet, vehicle))
        return error_set(error, "%s has left the config", vehicle->spec->name);
    if (vehicle_is_active(vehicle) || vehicle->record.unannounced)
        return error_set(error, "%s is already running; stop it first", vehicle->spec->name);
    const struct compiled_config *compiled = fleet->compiled;
    const struct task *found = task ? compiled_config_find_task(compiled, task) : compiled->tasks[vehicle->spec->task];
    if (!found)
        return error_set(error, "unknown task '%s'", task);
    return vehicle_run_begin(fleet, vehicle, found) || error_set(error, "out of memory");
}

bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, struct error *error)
{
    if (!vehicle_is_active(vehicle) && !vehicle_is_to_repeat(fleet, vehicle))
        return error_set(error, "%s is not running", vehicle->spec->name);
    if (vehicle_is_active(vehicle))
        vehicle_run_stop(fleet, vehicle);
    else
        vehicle_run_stop_repeating(fleet, vehicle);
    return true;
}

/* A vehicle whose run is over is woken to begin its next run, or to be sent DONE again. */
static void vehicle_wake_after_run(struct fleet *fleet, struct vehicle *vehicle)
{
    struct error error;
    if (!vehicle_is_to_repeat(fleet, vehicle) || !fleet_start(fleet, vehicle, NULL, &error))
        vehicle_run_send_done(fleet, vehicle);
}

/*
 * A large fleet does not fit the CPU's cache. This prefetches a group's memory one level of pointers at a time, so that
 * the cache misses overlap: first the vehicles, then what they point to, and last the slots of the name map in which
 * their replies will be looked up.
 */
static void group_prefetch(const struct fleet *fleet, struct vehicle *const *group, int count)
{
    for (int i = 0; i < count; i++)
        for (size_t at = 0; at < sizeof **group + CACHE_LINE; at += CACHE_LINE)
            __builtin_prefetch((const char *)group[i] + MIN(at, sizeof **group - 1));
    for (int i = 0; i < count; i++) {
        __builtin_prefetch(group[i]->route);
        __builtin_prefetch(group[i]->record.name);
        __builtin_prefetch(group[i]->run.monitor);
        __builtin_prefetch(&group[i]->spec->name);
        __builtin_prefetch(&group[i]->spec->key);
    }
    for (int i = 0; i < count; i++)
        name_map_prefetch(&fleet->by_name, group[i]->spec->name);
}

/* Wakes up to WAKEUPS_PER_GROUP vehicles that are due. Returns false if none was. */
static bool group_wake(struct fleet *fleet)
{
    struct vehicle *group[WAKEUPS_PER_GROUP];
    int count = 0;
    int64_t now = fleet_now(fleet);
    while (count < WAKEUPS_PER_GROUP && (group[count] = (struct vehicle *)schedule_take_due(&fleet->schedule, now)))
        count++;
    group_prefetch(fleet, group, count);
    for (int i = 0; i < count; i++) {
        if (vehicle_is_active(group[i])) {
            run_wake(&group[i]->run, &fleet->runs);
            vehicle_run_reschedule(fleet, group[i]);
        } else {
            vehicle_wake_after_run(fleet, group[i]);
        }
    }
    return count > 0;
}

void fleet_advance(struct fleet *fleet)
{
    /* Polls that fell due before the first call are late because of the daemon's start, which is no overload. */
    if (fleet->runs.overload.began_ns == NEVER)
        fleet->runs.overload.began_ns = fleet_now(fleet);
    if (fleet->sweep_ns != NEVER && fleet->sweep_ns <= fleet_now(fleet))
        vehicle_list_remove_retired(fleet);
    int64_t end = fleet_now(fleet) + FLEET_MAX_TURN_NS;
    for (int groups = 0; groups < GROUPS_PER_TURN && fleet_now(fleet) < end && group_wake(fleet);)
        groups++;
}

int64_t fleet_next_due(const struct fleet *fleet)
{
    int64_t due = schedule_next_due(&fleet->schedule);
    return MIN(due, fleet->sweep_ns);
}

int64_t vehicle_poll_time(const struct vehicle *vehicle, int64_t poll)
{
    return run_poll_time(&vehicle->run, poll);
}

bool fleet_take_reading(struct fleet *fleet, struct vehicle *vehicle, const struct dated_reading *reading)
{
    if (!vehicle_is_active(vehicle))
        return false;
    bool is_used = run_take_reading(&vehicle->run, &fleet->runs, reading);
    vehicle_run_reschedule(fleet, vehicle);
    return is_used;
}

void vehicle_set_link_fault(struct vehicle *vehicle, struct link_fault fault)
{
    vehicle->fault = fault;
}

/*
 * A vehicle that calls after its run has ended may have missed DONE, and is sent it again. The exceptions are a run
 * that was stopped before its first poll, and a HELLO that has most likely crossed the last DONE on the way.
 */
void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved)
{
    const struct run_status *status = &vehicle->run.status;
    run_note_contact(&vehicle->run, &fleet->runs, moved);
    if (vehicle_is_active(vehicle))
        vehicle_run_reschedule(fleet, vehicle);
    else if ((status->phase == RUN_FINISHED || (status->phase == RUN_STOPPED && status->polls > 0)) &&
             (moved || fleet_now(fleet) - vehicle->record.done_ns >= CROSSING_NS))
        vehicle_run_send_done(fleet, vehicle);
}

void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected)
{
    if (vehicle_is_done(vehicle)) {
        /* The link stays as the run left it: hanging up after DONE is no fault. */
        if (connected && !vehicle->record.done_delivered)
            vehicle_run_send_done(fleet, vehicle);
    } else if (connected) {
        fleet_note_hello(fleet, vehicle, true);
    } else {
        run_note_disconnection(&vehicle->run, &fleet->runs);
    }
}

struct decision_job *fleet_next_decision_job(struct fleet *fleet)
{
    struct decision_job *job = STAILQ_FIRST(&fleet->jobs);
    if (!job)
        return NULL;
    STAILQ_REMOVE_HEAD(&fleet->jobs, queue);
    overload_note_delay(&fleet->runs.overload, job->begun_ns, fleet_now(fleet));
    return job;
}

void fleet_finish_decision_job(struct fleet *fleet, struct decision_job *job)
{
    /* run_finish_decision_job() frees the job. Its `run` is NULL if the run has ended meanwhile. */
    struct run *run = job->run;
    struct compiled_config *compiled = job->compiled;
    run_finish_decision_job(job, &fleet->runs);
    if (run)
        vehicle_run_reschedule(fleet, vehicle_of(run));
    compiled_config_release(compiled);
}
