/* The functions of fleet.h that only look at the fleet and its vehicles. */
#include <string.h>

#include "daemon/fleet/fleet_counts.h"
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

struct compiled_config *fleet_config(const struct fleet *fleet)
{
    return fleet->compiled;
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
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        if (watch_is_polling(watch) || watch->incident)
            return true;
    return false;
}

bool vehicle_is_done(const struct vehicle *vehicle)
{
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        if (!run_phase_is_over(watch->run.status.phase) || watch_is_to_repeat(watch))
            return false;
    return !vehicle->spec->starts_armed || vehicle->is_retired;
}

struct watch *vehicle_first_watch(const struct vehicle *vehicle)
{
    return vehicle->watches;
}

struct watch *watch_next(const struct watch *watch)
{
    return watch->next;
}

struct watch *vehicle_find_watch(const struct vehicle *vehicle, const char *task)
{
    struct watch *watch = vehicle->watches;
    while (watch && !(watch_task(watch) && strcmp(watch_task(watch)->spec->name, task) == 0))
        watch = watch->next;
    return watch;
}

struct watch *vehicle_find_run(const struct vehicle *vehicle, const char *token)
{
    struct watch *watch = vehicle->watches;
    while (watch && strcmp(watch->incident ? watch->incident->token : watch->record.token, token) != 0)
        watch = watch->next;
    return watch;
}

const struct task_spec *watch_polled_task(const struct watch *watch)
{
    return watch_is_polling(watch) ? task_get_spec(watch_live_run(watch)->task) : NULL;
}

struct run_summary watch_summarise(const struct watch *watch, const struct run_status *status)
{
    struct run_summary summary = {
        .task = watch_task(watch)->spec,
        .tick = status->tick,
        .polls = status->polls,
        .verdict = status->verdict,
        .link = status->link,
        .has_several_tasks = watch->vehicle->spec->task_list_count > 0 || watch->vehicle->watches->next,
        .has_lapsed = status->has_lapsed,
        .is_compiling = watch->record.is_compiling,
        .awaits_arming =
            !watch->record.task && watch->vehicle->spec->starts_armed && watch->vehicle->arming != ARMING_ARMED,
        .fault = watch->vehicle->fault,
    };
    if (status->reported)
        summary.unreported = (uint16_t)(~status->reported & ((1U << model_count_reported(summary.task->model)) - 1));
    run_summary_set_vehicle(&summary, watch->vehicle->name);
    memcpy(summary.run, watch->record.token, sizeof summary.run);
    return summary;
}

static struct run_timing watch_timing(const struct watch *watch, int64_t now)
{
    if (watch_is_active(watch) && !watch->run.task)
        return (struct run_timing){.sample_age_ms = -1, .next_poll_ms = -1};
    struct run_timing timing = run_timing_at(&watch->run, now);
    const struct incident *incident = watch->incident;
    if (incident) {
        timing.next_poll_ms = MAX(run_timing_at(&incident->trial, now).next_poll_ms, 0);
        timing.sample_age_ms =
            incident->heard_ns == NEVER ? timing.sample_age_ms : MAX(now - incident->heard_ns, 0) / MILLISECOND;
    }
    return timing;
}

struct vehicle_report watch_report(const struct fleet *fleet, const struct watch *watch)
{
    const struct run_record *record = &watch->record;
    int64_t now = fleet_now(fleet);
    struct run_status status = run_status_at(&watch->run, now);
    struct run_timing timing = watch_timing(watch, now);
    if (record->unannounced) {
        status.phase = RUN_RUNNING;
        /* The final verdict may not be shown yet, but a run that is known to have failed is never called feasible. */
        bool feasible_is_outdated = record->open_verdict == VERDICT_FEASIBLE && status.verdict != VERDICT_SATISFIED;
        status.verdict = feasible_is_outdated ? VERDICT_UNCERTAIN : (enum verdict)record->open_verdict;
        timing.next_poll_ms = 0;
    }
    return (struct vehicle_report){
        .summary = watch_summarise(watch, &status),
        .phase = status.phase,
        .horizon = watch_task(watch)->horizon,
        .open_clauses = status.open_clauses,
        .reason = record->unannounced ? NULL : record->reason,
        .off_model_count = status.off_model_count,
        .off_model = status.off_model,
        .sample_age_ms = timing.sample_age_ms,
        .next_poll_ms = timing.next_poll_ms,
        .polls_saved = timing.sample_age_ms < 0
                           ? 0
                           : fmax(0, 1 - (double)status.polls / (double)MAX(timing.ticks, status.tick + 1)),
        .incident = watch->incident && !record->unannounced ? watch->incident->summary : (struct incident_summary){0},
        .is_outdated = record->is_outdated && watch_is_active(watch),
        .refusal = watch_task(watch)->refusal,
    };
}

/* Of watches that need equal attention, one with a run under way comes first. */
struct watch *fleet_choose_watch(const struct fleet *fleet, const struct vehicle *vehicle, const char *task)
{
    if (*task)
        return vehicle_find_watch(vehicle, task);
    struct watch *worst = vehicle->watches;
    int highest = -1;
    for (struct watch *watch = worst->next ? worst : NULL; watch; watch = watch->next) {
        struct vehicle_report report = watch_report(fleet, watch);
        int rank = 2 * report_severity(&report) + run_phase_is_active(report.phase);
        worst = rank > highest ? watch : worst;
        highest = MAX(highest, rank);
    }
    return worst;
}

struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return watch_report(fleet, fleet_choose_watch(fleet, vehicle, ""));
}
