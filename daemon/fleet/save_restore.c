#include "daemon/fleet/save_restore.h"

#include <stdio.h>
#include <sys/param.h>

#include "daemon/fleet/vehicle_list.h"
#include "daemon/fleet/vehicle_reason.h"
#include "daemon/fleet/vehicle_run.h"

void fleet_record_changes(struct fleet *fleet, struct change_set *changes, int64_t last_seq)
{
    fleet->changes = changes;
    event_ring_hold(&fleet->events, last_seq, vehicle_list_ring_size(fleet, fleet->vehicle_count));
}

void fleet_publish(struct fleet *fleet, int64_t seq)
{
    fleet->events.published_seq = seq;
    while (!STAILQ_EMPTY(&fleet->unannounced) && STAILQ_FIRST(&fleet->unannounced)->record.last_seq <= seq) {
        struct vehicle *vehicle = STAILQ_FIRST(&fleet->unannounced);
        STAILQ_REMOVE_HEAD(&fleet->unannounced, queue);
        vehicle_run_announce_end(fleet, vehicle);
    }
}

void fleet_save_all_runs(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        if (fleet->vehicles[i]->run.status.phase == RUN_IDLE)
            continue;
        /* Any checkpoint may have been lost too, so the run's next decision saves a new one. */
        fleet->vehicles[i]->record.checkpoint_age = CHECKPOINT_DECISIONS;
        vehicle_run_save(fleet, fleet->vehicles[i]);
    }
}

/*
 * Makes the job that brings a monitor back to where the run was, by deciding the stored samples again; the monitor is
 * deterministic. The job starts from the checkpoint if that can be used. Otherwise it starts from a new monitor, to
 * which the ticks before the first sample are unobserved, so it may know less than before but never more. Fills in the
 * counts of `status`. Returns NULL if memory runs out.
 */
static struct decision_job *resume_job_new(struct fleet *fleet, const struct saved_run *saved,
                                           const struct stored_sample *samples, size_t count, struct run_status *status)
{
    struct decision_job *job = decision_job_new(count + 1);
    if (!job)
        return NULL;
    const struct stored_checkpoint *checkpoint = saved->checkpoint;
    if (checkpoint)
        job->monitor =
            monitor_resume(saved->task, fleet->runs.workspace, checkpoint->bytes, checkpoint->size, &job->decision);
    if (checkpoint && job->monitor && checkpoint->off_model.variable < task_get_spec(saved->task)->model->state_count) {
        status->off_model = checkpoint->off_model;
        status->off_model_count = checkpoint->off_model_count;
    }
    int64_t last_tick = job->monitor ? job->decision.tick : NO_TICK;
    for (const struct stored_sample *at = samples; at < samples + count; at++) {
        if (at->tick <= last_tick)
            continue;
        job->samples[job->count++] = (struct tick_sample){.tick = at->tick, .observation = at->observation};
        status->polls = MAX(status->polls, at->polls);
        last_tick = at->tick;
    }
    /*
     * The run may have decided later ticks than it has samples for, as a lost vehicle's silence is not always stored.
     * An empty sample takes it to the tick that was last published.
     */
    if (saved->tick > MAX(last_tick, 0))
        job->samples[job->count++] = (struct tick_sample){.tick = saved->tick};
    return job;
}

bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct stored_sample *samples,
                   size_t count)
{
    struct vehicle *vehicle = fleet_find(fleet, saved->spec->name);
    if (!vehicle)
        vehicle = vehicle_list_add_retired(fleet, saved->compiled, saved->spec);
    if (!vehicle || !vehicle_run_prepare(fleet, vehicle, saved->compiled, saved->spec->name, saved->task))
        return false;
    struct run_record *record = &vehicle->record;
    record->id = saved->id;
    record->last_seq = saved->last_seq;
    record->open_verdict = verdict_is_final(saved->verdict) ? VERDICT_PENDING : saved->verdict;
    record->checkpoint_age = (uint16_t)MIN(count, CHECKPOINT_DECISIONS);
    snprintf(record->token, sizeof record->token, "%s", saved->token);
    struct run_status status = {.origin_ns = saved->origin_ns,
                                .tick = saved->tick,
                                .polls = saved->polls,
                                .phase = saved->phase,
                                .verdict = saved->verdict};
    bool resumes = saved->phase == RUN_RUNNING && !saved->cannot_resume;
    struct decision_job *job = resumes ? resume_job_new(fleet, saved, samples, count, &status) : NULL;
    if (resumes && !job)
        return false;
    run_restore(&vehicle->run, &status, job, fleet_now(fleet));
    if (saved->reason && !saved->cannot_resume)
        vehicle_reason_restore(fleet, vehicle, saved->reason, saved->reason_clauses);
    if (saved->cannot_resume && vehicle_is_active(vehicle))
        vehicle_run_stop(fleet, vehicle);
    else
        vehicle_run_reschedule(fleet, vehicle);
    return true;
}
