#include "daemon/fleet/incident.h"

#include <stdlib.h>

#include "daemon/fleet/compile_queue.h"
#include "daemon/fleet/shared_polls.h"
#include "daemon/fleet/watch_events.h"
#include "lib/explain/robustness.h"

void incident_open(struct fleet *fleet, struct watch *watch, struct incident_summary summary)
{
    watch->incident = malloc(sizeof *watch->incident);
    if (!watch->incident)
        return; /* the task is then repeated as a bounded one is, with an alarm each time */
    summary.start_ns = summary.start_ns ? summary.start_ns : fleet->host.wall_ns(fleet->host.context);
    *watch->incident = (struct incident){.trial.status.link = watch->run.status.link,
                                         .watch = watch,
                                         .task = compiled_task_retain(watch->record.task),
                                         .summary = summary,
                                         .heard_ns = NEVER};
}

void incident_open_if_due(struct fleet *fleet, struct watch *watch)
{
    if (!watch->incident && watch_is_to_repeat(watch) && !watch->record.yields_to_own_task &&
        watch->run.status.verdict == VERDICT_VIOLATED && compiled_task_is_standing(watch->record.task))
        incident_open(fleet, watch, (struct incident_summary){0});
}

void incident_free(struct watch *watch)
{
    if (!watch->incident)
        return;
    run_release(&watch->incident->trial);
    compiled_task_release(watch->incident->task);
    free(watch->incident);
    watch->incident = NULL;
}

void incident_close(struct fleet *fleet, struct watch *watch)
{
    if (!watch->incident)
        return;
    watch->incident->summary.end_ns = fleet->host.wall_ns(fleet->host.context);
    watch_save(fleet, watch);
    incident_free(watch);
    schedule_cancel(&fleet->schedule, &watch->wakeup);
}

static void trial_end(struct incident *incident)
{
    run_release(&incident->trial);
    incident->trial = (struct run){.status.link = incident->trial.status.link};
}

void incident_set_task(struct fleet *fleet, struct watch *watch, struct compiled_task *task)
{
    struct incident *incident = watch->incident;
    trial_end(incident);
    compiled_task_retain(task);
    compiled_task_release(incident->task);
    incident->task = task;
    if (!watch->record.unannounced)
        incident_begin_trial(fleet, watch);
}

void incident_begin_trial(struct fleet *fleet, struct watch *watch)
{
    struct incident *incident = watch->incident;
    int64_t now = fleet_now(fleet);
    compile_queue_add(fleet, incident->task, true);
    if (!incident->task->task || !run_begin(&incident->trial, incident->task->task, now)) {
        schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_ROUTINE, now + incident->task->spec->model->step_ns);
        return;
    }
    incident->trial.is_trial = true;
    incident->feasible_since_ns = NEVER;
    incident->unproven_clauses = spec_all_clauses(incident->task->spec);
    fleet_draw_token(fleet, incident->token);
    /* The watch is woken at a shared tick, and so just after it. */
    run_plan_start(&incident->trial, shared_polls_first_tick(watch, now - SHARED_POLL_NS));
    schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_URGENT, run_due(&incident->trial));
}

void incident_note_sample(struct fleet *fleet, struct watch *watch, const struct tick_sample *sample)
{
    struct incident *incident = watch->incident;
    const struct observation *observation = &sample->observation;
    if (!observation->reported)
        return;
    incident->heard_ns = sample->latest_ns;
    double state[MAX_STATES];
    for (int i = 0; i < MAX_STATES; i++)
        state[i] = observation->reported >> i & 1 ? (observation->low[i] + observation->high[i]) / 2 : NAN;
    double excess = task_excess(incident->task->spec, state);
    if (excess <= incident->summary.worst_excess)
        return;
    incident->summary.worst_excess = excess;
    if (watch_is_polling(watch))
        watch_save(fleet, watch);
}

static int64_t trial_tick_time(const struct incident *incident, int64_t tick)
{
    return tick_time((struct tick_clock){incident->trial.status.origin_ns, incident->task->spec->model->step_ns}, tick);
}

/*
 * A trial gets fresh windows, so a vehicle that goes on neglecting `G F[0,30s] gate` is feasible for a while. Such a
 * clause must have been served once, or else have lasted for as long as its windows reach.
 */
static bool trial_has_proven_clauses(const struct incident *incident)
{
    const struct task_spec *spec = incident->task->spec;
    for (int c = 0; c < spec->clause_count; c++)
        if (incident->unproven_clauses >> c & 1 && incident->trial.status.tick < formula_span(spec->clauses[c], NULL))
            return false;
    return true;
}

/* Only a decision on a real sample can end an incident, since a silent vehicle stays feasible for a while. */
void incident_note_verdict(struct watch *watch)
{
    struct incident *incident = watch->incident;
    const struct run *trial = &incident->trial;
    int64_t time = trial_tick_time(incident, trial->status.tick);
    bool is_satisfied = trial->status.verdict == VERDICT_SATISFIED;
    bool is_good = is_satisfied || trial->status.verdict == VERDICT_FEASIBLE;
    incident->feasible_since_ns = is_good ? MIN(incident->feasible_since_ns, time) : NEVER;
    bool is_seen_good = is_good && trial->monitor && monitor_had_sample(trial->monitor);
    if (is_seen_good)
        incident->unproven_clauses &= trial->owing_clauses;
    incident->has_recovered = is_satisfied || (is_seen_good && trial_has_proven_clauses(incident) &&
                                               time - incident->feasible_since_ns >= watch->vehicle->spec->recover_ns);
}

bool incident_advance(struct fleet *fleet, struct watch *watch)
{
    struct incident *incident = watch->incident;
    struct run *trial = &incident->trial;
    watch->run.status.link = trial->status.link;
    if (incident->has_recovered) {
        incident->summary.end_ns = fleet_wall_time(fleet, incident->feasible_since_ns);
        struct event event = watch_describe(fleet, watch, EVENT_RECOVERED);
        event.summary.verdict = VERDICT_FEASIBLE;
        event.incident = incident->summary;
        watch_publish(fleet, watch, event);
        incident_free(watch);
        return true;
    }
    if (run_phase_is_active(trial->status.phase) && !trial->doubts_past) {
        schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_URGENT, run_due(trial));
    } else {
        schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_URGENT,
                     trial_tick_time(incident, trial->status.tick + 1));
        trial_end(incident);
    }
    return false;
}
