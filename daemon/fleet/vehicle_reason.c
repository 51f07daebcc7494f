#include "daemon/fleet/vehicle_reason.h"

#include <stdio.h>
#include <stdlib.h>

/* Gives the run a shelved reason, unless memory runs out. */
static struct reason *reason_open(const struct fleet *fleet, struct vehicle *vehicle)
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

/* A run that is over has no more use for its monitor, so keeping that takes no more memory than the run had. */
static struct reason *reason_open_on_monitor(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    struct reason *reason = run->monitor ? reason_open(fleet, vehicle) : NULL;
    if (!reason)
        return NULL;
    reason->awaits_sample = !monitor_had_sample(run->monitor);
    reason->monitor = vehicle_is_done(vehicle) ? run_take_monitor(run) : monitor_clone(run->monitor);
    return reason;
}

/* The monitor knows nothing of a verdict that has lapsed. */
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
    bool has_room = explain_queue_has_room(&fleet->explain_queue);
    struct reason *reason = has_room || vehicle_is_done(vehicle) ? reason_open_on_monitor(fleet, vehicle) : NULL;
    if (reason && has_room)
        explain_queue_add(&fleet->explain_queue, reason);
    else
        fleet->runs.counters.reasons_skipped++;
}

void vehicle_reason_note_decision(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct reason *reason = vehicle->record.reason;
    if (vehicle->record.has_lapsed || (reason && reason->awaits_sample && monitor_had_sample(vehicle->run.monitor)))
        vehicle_reason_note_verdict(fleet, vehicle);
}

void vehicle_reason_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses)
{
    reason_finish(reason_open(fleet, vehicle), text, clauses & vehicle->run.status.open_clauses);
}

bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle)
{
    if (!reason_is_wanted(fleet, &vehicle->run.status))
        return false;
    struct reason *reason = vehicle->record.reason ? vehicle->record.reason : reason_open_on_monitor(fleet, vehicle);
    if (reason)
        explain_queue_prioritise(&fleet->explain_queue, reason);
    return reason && reason->stage != REASON_FINISHED;
}

static bool host_is_overloaded(void *context)
{
    return fleet_is_overloaded(context);
}

/* The reason for a doubt that has since been resolved would only mislead. */
static bool host_is_outdated(void *context, const struct reason *reason)
{
    const struct vehicle *vehicle = fleet_find(context, reason->summary.vehicle);
    return reason->summary.verdict == VERDICT_UNCERTAIN && (!vehicle || vehicle->record.reason != reason);
}

/* The run's own last event stays what it was, so that its end is not announced any later. */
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

static const char *run_outcome(const struct run_status *status)
{
    if (status->phase == RUN_IDLE)
        return "no run has been started";
    if (status->verdict == VERDICT_SATISFIED)
        return "every clause has been met";
    return status->phase == RUN_STOPPED ? "the run was stopped" : "the samples left the task in doubt at its end";
}

/* Whether the answer has to wait for a search to hand back the monitor, or for the run's end to be published. */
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
