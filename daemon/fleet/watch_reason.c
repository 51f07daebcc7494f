#include "daemon/fleet/watch_reason.h"

#include <stdio.h>
#include <stdlib.h>

/* Gives the run a new, idle reason, and returns it. NULL if memory runs out. */
static struct reason *reason_create(struct watch *watch)
{
    struct run_record *record = &watch->record;
    record->reason = malloc(sizeof *record->reason);
    if (record->reason)
        *record->reason = (struct reason){.references = 1,
                                          .task = compiled_task_retain(record->task),
                                          .summary = watch_summarise(watch, &watch->run.status),
                                          .run_id = record->id};
    return record->reason;
}

/*
 * Gives the run a new reason with a monitor to explain. A run that is over hands over its own monitor, which costs no
 * memory; any other has its monitor cloned. NULL if the run's monitor is not at hand, or memory runs out.
 */
static struct reason *reason_create_with_monitor(struct watch *watch)
{
    struct run *run = &watch->run;
    struct reason *reason = run->monitor ? reason_create(watch) : NULL;
    if (!reason)
        return NULL;
    reason->awaits_sample = !monitor_had_sample(run->monitor);
    reason->monitor = run_phase_is_over(watch->run.status.phase) ? run_take_monitor(run) : monitor_clone(run->monitor);
    return reason;
}

/* A lapsed verdict needs no full reason: it comes from the clock, and the monitor knows nothing of it. */
static bool reason_is_wanted(const struct fleet *fleet, const struct run_status *status)
{
    return fleet->host.has_explain_worker && verdict_needs_reason(status->verdict) && !status->has_lapsed;
}

void watch_reason_note_verdict(struct fleet *fleet, struct watch *watch)
{
    reason_release(watch->record.reason);
    watch->record.reason = NULL;
    watch->record.has_lapsed = watch->run.status.has_lapsed;
    if (!reason_is_wanted(fleet, &watch->run.status))
        return;
    /*
     * With no room in the queue, a violated run still gets an idle reason, which keeps its monitor in case a client
     * asks. An uncertain run needs none, as its monitor can be cloned at that time.
     */
    bool has_room = explain_queue_has_room(&fleet->explain_queue);
    struct reason *reason =
        has_room || run_phase_is_over(watch->run.status.phase) ? reason_create_with_monitor(watch) : NULL;
    if (reason && has_room)
        explain_queue_add(&fleet->explain_queue, reason);
    else
        fleet->runs.counters.reasons_skipped++;
}

void watch_reason_note_decision(struct fleet *fleet, struct watch *watch)
{
    const struct reason *reason = watch->record.reason;
    /* A verdict can stay uncertain for a new cause: after a lapse, or when a good sample has followed a lost one. */
    if (watch->record.has_lapsed || (reason && reason->awaits_sample && monitor_had_sample(watch->run.monitor)))
        watch_reason_note_verdict(fleet, watch);
}

void watch_reason_restore(struct watch *watch, const char *text, uint64_t clauses)
{
    reason_finish(reason_create(watch), text, clauses & watch->run.status.open_clauses);
}

static bool watch_prioritise_reason(struct fleet *fleet, struct watch *watch)
{
    if (!reason_is_wanted(fleet, &watch->run.status))
        return false;
    struct reason *reason = watch->record.reason ? watch->record.reason : reason_create_with_monitor(watch);
    if (reason)
        explain_queue_prioritise(&fleet->explain_queue, reason);
    return reason && reason->stage != REASON_FINISHED;
}

bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle)
{
    bool is_to_come = false;
    for (struct watch *watch = vehicle->watches; watch; watch = watch->next)
        is_to_come |= watch_prioritise_reason(fleet, watch);
    return is_to_come;
}

static bool host_is_overloaded(void *context)
{
    return fleet_is_overloaded(context);
}

/* The reason for an uncertain verdict is outdated once the run has dropped it. A violation is final, and never is. */
static bool host_is_outdated(void *context, const struct reason *reason)
{
    const struct vehicle *vehicle = fleet_find(context, reason->summary.vehicle);
    const struct watch *watch = vehicle ? vehicle_find_watch(vehicle, reason->summary.task->name) : NULL;
    return reason->summary.verdict == VERDICT_UNCERTAIN && (!watch || watch->record.reason != reason);
}

/* The run's `last_seq` is left as it is, so that announcing the run's end does not wait for this event as well. */
static void host_publish(void *context, struct reason *reason)
{
    struct fleet *fleet = context;
    struct event event = {.kind = EVENT_EXPLAINED,
                          .time_ns = fleet->host.wall_ns(fleet->host.context),
                          .summary = reason->summary,
                          .basis.reason = reason};
    event_ring_append(&fleet->events, &event, reason->task);
    event.seq = fleet->events.last_seq;
    if (fleet->changes)
        change_set_add_update(fleet->changes,
                              &(struct run_update){.event = event, .task = reason->task, .run_id = reason->run_id});
}

/* Returns the answer for a run that has neither a monitor nor a reason. */
static const char *run_outcome(const struct run_status *status)
{
    if (run_phase_is_active(status->phase))
        return "its task is being compiled";
    if (status->phase == RUN_IDLE)
        return "no run has been started";
    if (status->verdict == VERDICT_SATISFIED)
        return "every clause has been met";
    return status->phase == RUN_STOPPED ? "the run was stopped" : "the samples left the task in doubt at its end";
}

/* Whether a question must wait for a decision job to hand back the monitor, or for the run's end to be published. */
static bool watch_must_be_awaited(const struct fleet *fleet, const struct watch *watch)
{
    bool is_deciding = watch_is_active(watch) && !watch->run.monitor && !watch->record.is_compiling;
    return watch->record.unannounced || (is_deciding && !run_status_at(&watch->run, fleet_now(fleet)).has_lapsed);
}

static enum subject_state host_describe(void *context, const char *name, const char *task,
                                        struct explain_subject *subject)
{
    const struct fleet *fleet = context;
    const struct vehicle *vehicle = fleet_find(fleet, name);
    const struct watch *watch = vehicle ? fleet_choose_watch(fleet, vehicle, task) : NULL;
    if (!watch || watch_must_be_awaited(fleet, watch))
        return watch ? SUBJECT_BUSY : SUBJECT_GONE;
    const struct run_record *record = &watch->record;
    struct run_status status = run_status_at(&watch->run, fleet_now(fleet));
    /* A run that is over may have handed its monitor to its reason. */
    const struct monitor *monitor =
        watch->run.monitor || !record->reason ? watch->run.monitor : record->reason->monitor;
    *subject = (struct explain_subject){.task = watch_task(watch),
                                        .monitor = status.has_lapsed ? NULL : monitor,
                                        .result.summary = watch_summarise(watch, &status)};
    struct explanation *explanation = &subject->result.explanation;
    if (!subject->monitor && !verdict_basis_explain(&(struct verdict_basis){status.open_clauses, record->reason},
                                                    &subject->result.summary, explanation)) {
        *explanation = (struct explanation){.clauses = status.open_clauses, .tick = -1};
        snprintf(explanation->text, sizeof explanation->text, "%s", run_outcome(&status));
    }
    return SUBJECT_READY;
}

struct explain_host watch_reason_host(struct fleet *fleet)
{
    return (struct explain_host){.context = fleet,
                                 .skipped_count = &fleet->runs.counters.reasons_skipped,
                                 .is_overloaded = host_is_overloaded,
                                 .is_outdated = host_is_outdated,
                                 .publish = host_publish,
                                 .describe = host_describe};
}
