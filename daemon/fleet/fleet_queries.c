/* The functions of fleet.h that only look at the fleet and its vehicles. */
#include <string.h>

#include "daemon/fleet/fleet_internal.h"

size_t fleet_size(const struct fleet *fleet)
{
    return fleet->vehicle_count;
}

struct vehicle *fleet_vehicle(const struct fleet *fleet, size_t index)
{
    return fleet->vehicles[index];
}

struct vehicle *fleet_find(const struct fleet *fleet, const char *name)
{
    return name_map_get(&fleet->by_name, name);
}

const struct run_counters *fleet_run_counters(const struct fleet *fleet)
{
    return &fleet->runs.counters;
}

bool fleet_is_overloaded(const struct fleet *fleet)
{
    int64_t now = fleet_now(fleet);
    /* A job that no worker has taken yet counts too. It is noted in a copy, as a query must change nothing. */
    struct overload overload = fleet->runs.overload;
    if (!STAILQ_EMPTY(&fleet->jobs))
        overload_note_delay(&overload, STAILQ_FIRST(&fleet->jobs)->begun_ns, now);
    return now < overload.until_ns;
}

const struct event_ring *fleet_events(const struct fleet *fleet)
{
    return &fleet->events;
}

struct explain_queue *fleet_explain_queue(struct fleet *fleet)
{
    return &fleet->explain_queue;
}

size_t vehicle_index(const struct vehicle *vehicle)
{
    return vehicle->index;
}

const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle)
{
    return vehicle->spec;
}

void *vehicle_get_route(const struct vehicle *vehicle)
{
    return vehicle->route;
}

void vehicle_set_route(struct vehicle *vehicle, void *route)
{
    vehicle->route = route;
}

bool vehicle_is_active(const struct vehicle *vehicle)
{
    return run_phase_is_active(vehicle->run.status.phase);
}

bool vehicle_is_done(const struct vehicle *vehicle)
{
    return run_phase_is_over(vehicle->run.status.phase);
}

const struct task_spec *vehicle_run_task(const struct vehicle *vehicle)
{
    return vehicle->run.task ? task_get_spec(vehicle->run.task) : NULL;
}

const struct model_spec *vehicle_model(const struct vehicle *vehicle, const char *run)
{
    bool is_latest = vehicle->run.task && (!run || strcmp(run, vehicle->record.token) == 0);
    return is_latest ? vehicle_run_task(vehicle)->model : NULL;
}

/* Returns the task of the latest run, or for an idle vehicle the one that it would start. */
static const struct task *vehicle_task(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->run.task ? vehicle->run.task : fleet->compiled->tasks[vehicle->spec->task];
}

struct run_summary vehicle_summarise(const struct fleet *fleet, const struct vehicle *vehicle,
                                     const struct run_status *status)
{
    struct run_summary summary = {
        .vehicle = vehicle->record.name ? vehicle->record.name : vehicle->spec->name,
        .task = task_get_spec(vehicle_task(fleet, vehicle)),
        .tick = status->tick,
        .polls = status->polls,
        .verdict = status->verdict,
        .link = status->link,
        .has_lapsed = status->has_lapsed,
        .fault = vehicle->fault,
    };
    if (status->reported)
        summary.unreported = (uint16_t)(~status->reported & ((1U << summary.task->model->state_count) - 1));
    memcpy(summary.run, vehicle->record.token, sizeof summary.run);
    return summary;
}

struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle)
{
    const struct run_record *record = &vehicle->record;
    int64_t now = fleet_now(fleet);
    struct run_status status = run_status_at(&vehicle->run, now);
    struct run_timing timing = run_timing_at(&vehicle->run, now);
    if (record->unannounced) {
        status.phase = RUN_RUNNING;
        /* The final verdict may not be shown yet, but a run that is known to have failed is never called feasible. */
        bool feasible_is_outdated = record->open_verdict == VERDICT_FEASIBLE && status.verdict != VERDICT_SATISFIED;
        status.verdict = feasible_is_outdated ? VERDICT_UNCERTAIN : (enum verdict)record->open_verdict;
        timing.next_poll_ms = 0;
    }
    return (struct vehicle_report){
        .summary = vehicle_summarise(fleet, vehicle, &status),
        .phase = status.phase,
        .horizon = task_horizon(vehicle_task(fleet, vehicle)),
        .open_clauses = status.open_clauses,
        .reason = record->unannounced ? NULL : record->reason,
        .off_model_count = status.off_model_count,
        .off_model = status.off_model,
        .sample_age_ms = timing.sample_age_ms,
        .next_poll_ms = timing.next_poll_ms,
        .polls_saved = timing.sample_age_ms < 0 ? 0 : 1 - (double)status.polls / (double)timing.ticks,
    };
}
