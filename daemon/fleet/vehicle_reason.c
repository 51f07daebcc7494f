#include "daemon/fleet/vehicle_reason.h"

#include <stdio.h>
#include <stdlib.h>

/* Gives the run a new, idle reason, and returns it. NULL if memory runs out. */
static struct reason *reason_create(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run_record *record = &vehicle->record;
    record->reason = malloc(sizeof *record->reason);
    if (record->reason)
        *record->reason = (struct reason){.references = 1,
                                          .compiled = compiled_config_retain(record->compiled),
                                          .summary = vehicle_summarise(fleet, vehicle, &vehicle->run.status),
                                          .run_id = record->id};
    return record->reason;
}

/*
 * Gives the run a new reason with a monitor to explain. A run that is over hands over its own monitor, which costs no
 * memory; any other has its monitor cloned. NULL if the run's monitor is not at hand, or memory runs out.
 */
static struct reason *reason_create_with_monitor(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    struct reason *reason = run->monitor ? reason_create(fleet, vehicle) : NULL;
    if (!reason)
        return NULL;
    reason->awaits_sample = !monitor_had_sample(run->monitor);
    reason->monitor = vehicle_is_done(vehicle) ? run_take_monitor(run) : monitor_clone(run->monitor);
    return reason;
}

/* A lapsed verdict needs no full reason: it comes from the clock, and the monitor knows nothing of it. */
static bool reason_is_wanted(const struct fleet *fleet, const struct run_status *status)
{
    return fleet->host.has_explain_worker && verdict_needs_reason(status->verdict) && !status->has_lapsed;
}

void vehicle_reason_note_verdict(struct fleet *fleet, struct vehicle *vehicle)
{
    reason_release(vehicle->record.reason);
    vehicle->record.reason = NULL;
    vehicle->record.has_lapsed = vehicle->run.status.has_lapsed;
    if (!reason_is_wanted(fleet, &vehicle->run.status))
        return;
    /*
     * With no room in the queue, a violated run still gets an idle reason, which keeps its monitor in case a client
     * asks. An uncertain run needs none, as its monitor can be cloned at that time.
     */
    bool has_room = explain_queue_has_room(&fleet->explain_queue);
    struct reason *reason = has_room || vehicle_is_done(vehicle) ? reason_create_with_monitor(fleet, vehicle) : NULL;
    if (reason && has_room)
        explain_queue_add(&fleet->explain_queue, reason);
    else
        fleet->runs.counters.reasons_skipped++;
}

void vehicle_reason_note_decision(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct reason *reason = vehicle->record.reason;
    /* A verdict can stay uncertain for a new cause: after a lapse, or when a good sample has followed a lost one. */
    if (vehicle->record.has_lapsed || (reason && reason->awaits_sample && monitor_had_sample(vehicle->run.monitor)))
        vehicle_reason_note_verdict(fleet, vehicle);
}

void vehicle_reason_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses)
{
    reason_finish(reason_create(fleet, vehicle), text, clauses & vehicle->run.status.open_clauses);
}

bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle)
{
    if (!reason_is_wanted(fleet, &vehicle->run.status))
        return false;
    struct reason *reason =
        vehicle->record.reason ? vehicle->record.reason : reason_create_with_monitor(fleet, vehicle);
    if (reason)
        explain_queue_prioritise(&fleet->explain_queue, reason);
    return reason && reason->stage != REASON_FINISHED;
}

static bool host_is_overloaded(void *context)
{
    return fleet_is_overloaded(context);
}

/* The reason for an uncertain verdict is outdated once the run has dropped it. A violation is final, and never is. */
static bool host_is_outdated(void *context, const struct reason *reason)
{
    const struct vehicle *vehicle = fleet_find(context, reason->summary.vehicle);
    return reason->summary.verdict == VERDICT_UNCERTAIN && (!vehicle || vehicle->record.reason != reason);
}

/* The run's `last_seq` is left as it is, so that announcing the run's end does not wait for this event as well. */
static void host_publish(void *context, struct reason *reason)
{
    struct fleet *fleet = context;
    struct event event = {.kind = EVENT_EXPLAINED,
                          .time_ns = fleet->host.wall_ns(fleet->host.context),
                          .summary = reason->summary,
                          .basis.reason = reason};
    event_ring_append(&fleet->events, &event, reason->compiled);
    event.seq = fleet->events.last_seq;
    if (fleet->changes)
        change_set_add_update(
            fleet->changes,
            &(struct run_update){.event = event, .compiled = reason->compiled, .run_id = reason->run_id});
}

/* Returns the answer for a run that has neither a monitor nor a reason. */
static const char *run_outcome(const struct run_status *status)
{
    if (status->phase == RUN_IDLE)
        return "no run has been started";
    if (status->verdict == VERDICT_SATISFIED)
        return "every clause has been met";
    return status->phase == RUN_STOPPED ? "the run was stopped" : "the samples left the task in doubt at its end";
}

/* Whether a question must wait for a decision job to hand back the monitor, or for the run's end to be published. */
static bool vehicle_is_busy(const struct fleet *fleet, const struct vehicle *vehicle)
{
    bool is_deciding = vehicle_is_active(vehicle) && !vehicle->run.monitor;
    return vehicle->record.unannounced || (is_deciding && !run_status_at(&vehicle->run, fleet_now(fleet)).has_lapsed);
}

static enum subject_state host_describe(void *context, const char *name, struct explain_subject *subject)
{
    const struct fleet *fleet = context;
    const struct vehicle *vehicle = fleet_find(fleet, name);
    if (!vehicle || vehicle_is_busy(fleet, vehicle))
        return vehicle ? SUBJECT_BUSY : SUBJECT_GONE;
    const struct run_record *record = &vehicle->record;
    struct run_status status = run_status_at(&vehicle->run, fleet_now(fleet));
    /* A run that is over may have handed its monitor to its reason. */
    const struct monitor *monitor =
        vehicle->run.monitor || !record->reason ? vehicle->run.monitor : record->reason->monitor;
    *subject = (struct explain_subject){.compiled = record->compiled ? record->compiled : fleet->compiled,
                                        .monitor = status.has_lapsed ? NULL : monitor,
                                        .result.summary = vehicle_summarise(fleet, vehicle, &status)};
    struct explanation *explanation = &subject->result.explanation;
    if (!subject->monitor && !verdict_basis_explain(&(struct verdict_basis){status.open_clauses, record->reason},
                                                    &subject->result.summary, explanation)) {
        *explanation = (struct explanation){.clauses = status.open_clauses, .tick = -1};
        snprintf(explanation->text, sizeof explanation->text, "%s", run_outcome(&status));
    }
    return SUBJECT_READY;
}

struct explain_host vehicle_reason_host(struct fleet *fleet)
{
    return (struct explain_host){.context = fleet,
                                 .skipped_count = &fleet->runs.counters.reasons_skipped,
                                 .is_overloaded = host_is_overloaded,
                                 .is_outdated = host_is_outdated,
                                 .publish = host_publish,
                                 .describe = host_describe};
}
