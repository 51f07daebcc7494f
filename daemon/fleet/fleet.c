/*
 * Creates the fleet, and passes wake-ups and the links' input on to the runs. The rest of fleet.h is in
 * fleet_commands.c, fleet_queries.c, compile_queue.c and watch_reason.c.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/fleet/compile_queue.h"
#include "daemon/fleet/run_callbacks.h"
#include "daemon/fleet/shared_polls.h"
#include "daemon/fleet/vehicle_list.h"
#include "daemon/fleet/watch_reason.h"
#include "daemon/fleet/watch_run.h"

enum {
    CACHE_LINE = 64,
    WAKEUPS_PER_GROUP = 16, /* watches whose memory is prefetched together */
    GROUPS_PER_TURN = 16,   /* the limit of one fleet_advance(), so that replies are read between batches of polls */
};

struct fleet *fleet_new(struct compiled_config *compiled, struct fleet_host host, uint64_t seed)
{
    struct fleet *fleet = malloc(sizeof *fleet);
    if (!fleet)
        return NULL;
    *fleet = (struct fleet){.host = host, .sweep_ns = NEVER, .compiled_ns = NEVER, .tokens = {seed}};
    run_callbacks_init(&fleet->runs);
    STAILQ_INIT(&fleet->unannounced);
    STAILQ_INIT(&fleet->jobs);
    TAILQ_INIT(&fleet->uncompiled);
    explain_queue_init(&fleet->explain_queue, watch_reason_host(fleet));
    if (fleet->runs.workspace && vehicle_list_apply_config(fleet, compiled, &(struct run_changes){0})) {
        compile_queue_add_config(fleet);
        return fleet;
    }
    fleet_free(fleet);
    return NULL;
}

void fleet_free(struct fleet *fleet)
{
    if (!fleet)
        return;
    explain_queue_destroy(&fleet->explain_queue);
    vehicle_list_destroy(fleet);
    compiled_task_release(fleet->last_job);
    compiled_task_release_spec(fleet->last_job_base);
    compile_queue_destroy(fleet);
    for (struct decision_job *job; (job = fleet_next_decision_job(fleet));) {
        struct compiled_task *task = job->task;
        decision_job_free(job);
        compiled_task_release(task);
    }
    event_ring_destroy(&fleet->events);
    schedule_destroy(&fleet->schedule);
    workspace_free(fleet->runs.workspace);
    free(fleet);
}

bool fleet_reload(struct fleet *fleet, struct compiled_config *compiled, struct run_changes *changes)
{
    *changes = (struct run_changes){0};
    /* A task can stay the same with its default values, and yet change with a job's. */
    compiled_task_release(fleet->last_job);
    fleet->last_job = NULL;
    return vehicle_list_apply_config(fleet, compiled, changes);
}

/*
 * A large fleet does not fit the CPU's cache. This prefetches a group's memory one level of pointers at a time, so that
 * the cache misses overlap: first the watches, then their vehicles, then what those point to, and last the slots of the
 * name map in which the replies will be looked up.
 */
static void group_prefetch(const struct fleet *fleet, struct watch *const *group, int count)
{
    for (int i = 0; i < count; i++)
        for (size_t at = 0; at < sizeof **group + CACHE_LINE; at += CACHE_LINE)
            __builtin_prefetch((const char *)group[i] + MIN(at, sizeof **group - 1));
    for (int i = 0; i < count; i++) {
        __builtin_prefetch(group[i]->vehicle);
        __builtin_prefetch(&group[i]->vehicle->is_retired);
        __builtin_prefetch(group[i]->run.monitor);
    }
    for (int i = 0; i < count; i++) {
        const struct vehicle *vehicle = group[i]->vehicle;
        __builtin_prefetch(vehicle->route);
        __builtin_prefetch(vehicle->name);
        __builtin_prefetch(&vehicle->spec->key);
    }
    for (int i = 0; i < count; i++)
        name_map_prefetch(&fleet->by_name, group[i]->vehicle->name);
}

/* Wakes up to WAKEUPS_PER_GROUP watches that are due. Returns false if none was. */
static bool group_wake(struct fleet *fleet)
{
    struct watch *group[WAKEUPS_PER_GROUP];
    int count = 0;
    int64_t now = fleet_now(fleet);
    while (count < WAKEUPS_PER_GROUP && (group[count] = (struct watch *)schedule_take_due(&fleet->schedule, now)))
        count++;
    group_prefetch(fleet, group, count);
    for (int i = 0; i < count; i++) {
        if (watch_is_polling(group[i])) {
            run_wake(watch_live_run(group[i]), &fleet->runs);
            watch_run_reschedule(fleet, group[i]);
        } else {
            watch_run_wake_after_end(fleet, group[i]);
        }
    }
    return count > 0;
}

static void fleet_note_compiled(struct fleet *fleet)
{
    fleet->compiled_ns = NEVER;
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        for (struct watch *watch = fleet->vehicles[i]->watches; watch; watch = watch->next)
            watch_run_note_compiled(fleet, watch);
    fleet_spread_starts(fleet);
    fleet->compiled_search_ns = fleet_now(fleet);
}

bool fleet_advance(struct fleet *fleet)
{
    /* Polls that fell due before the first call are late because of the daemon's start, which is no overload. */
    if (fleet->runs.overload.began_ns == NEVER)
        fleet->runs.overload.began_ns = fleet_now(fleet);
    if (fleet->sweep_ns != NEVER && fleet->sweep_ns <= fleet_now(fleet))
        vehicle_list_remove_retired(fleet);
    bool has_compiled = fleet->compiled_ns != NEVER && fleet->compiled_ns <= fleet_now(fleet);
    if (has_compiled)
        fleet_note_compiled(fleet);
    int64_t end = fleet_now(fleet) + FLEET_MAX_TURN_NS;
    for (int groups = 0; groups < GROUPS_PER_TURN && fleet_now(fleet) < end && group_wake(fleet);)
        groups++;
    return has_compiled;
}

int64_t fleet_next_due(const struct fleet *fleet)
{
    int64_t due = schedule_next_due(&fleet->schedule);
    return MIN(due, MIN(fleet->sweep_ns, fleet->compiled_ns));
}

int64_t watch_poll_time(const struct watch *watch, int64_t poll)
{
    return watch_is_polling(watch) ? run_poll_time(watch_live_run(watch), poll) : NEVER;
}

bool fleet_take_reading(struct fleet *fleet, struct watch *watch, const struct dated_reading *reading)
{
    struct run *run = watch_live_run(watch);
    if (!watch_is_polling(watch))
        return false;
    if (run->status.phase == RUN_STARTING)
        run_share_ticks(run, shared_polls_find_origin(watch));
    bool is_used = run_take_reading(run, &fleet->runs, reading);
    watch_run_reschedule(fleet, watch);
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
static void watch_note_hello(struct fleet *fleet, struct watch *watch, bool moved)
{
    const struct run_status *status = &watch->run.status;
    struct run *run = watch_live_run(watch);
    if (run->task || !run_phase_is_active(run->status.phase))
        run_note_contact(run, &fleet->runs, moved);
    if (watch_is_polling(watch))
        watch_run_reschedule(fleet, watch);
    else if (!watch->incident &&
             (status->phase == RUN_FINISHED || (status->phase == RUN_STOPPED && status->polls > 0)) &&
             (moved || fleet_now(fleet) - watch->record.done_ns >= CROSSING_NS))
        watch_run_send_done(fleet, watch);
}

void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved)
{
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next)
        watch_note_hello(fleet, watch, moved);
}

void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected)
{
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next) {
        if (run_phase_is_over(watch->run.status.phase) && !watch->incident) {
            /* The link stays as the run left it: hanging up after DONE is no fault. */
            if (connected && !watch->record.done_delivered)
                watch_run_send_done(fleet, watch);
        } else if (connected) {
            watch_note_hello(fleet, watch, true);
        } else {
            run_note_disconnection(watch_live_run(watch), &fleet->runs);
        }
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
    struct compiled_task *task = job->task;
    run_finish_decision_job(job, &fleet->runs);
    if (run)
        watch_run_reschedule(fleet, watch_of(run));
    compiled_task_release(task);
}
