#include "daemon/fleet/watch_resume.h"

#include <stdlib.h>
#include <sys/param.h>

/*
 * Makes the job that brings a monitor back to where the run was, by deciding the stored samples again; the monitor is
 * deterministic. The job starts from the checkpoint if that can be used. Otherwise it starts from a new monitor, to
 * which the ticks before the first sample are unobserved, so it may know less than before but never more. Fills in the
 * counts of `status`. Returns NULL if memory runs out.
 */
static struct decision_job *resume_job_new(struct fleet *fleet, const struct task *task,
                                           const struct stored_progress *stored, struct run_status *status)
{
    struct decision_job *job = decision_job_new(stored->count + 1);
    if (!job)
        return NULL;
    const struct stored_checkpoint *checkpoint = stored->checkpoint.size ? &stored->checkpoint : NULL;
    if (checkpoint)
        job->monitor = monitor_resume(task, fleet->runs.workspace, checkpoint->bytes, checkpoint->size, &job->decision);
    if (checkpoint && job->monitor && checkpoint->off_model.variable < task_get_spec(task)->model->state_count) {
        status->off_model = checkpoint->off_model;
        status->off_model_count = checkpoint->off_model_count;
    }
    int64_t last_tick = job->monitor ? job->decision.tick : NO_TICK;
    for (const struct stored_sample *at = stored->samples; at < stored->samples + stored->count; at++) {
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
    if (status->tick > MAX(last_tick, 0))
        job->samples[job->count++] = (struct tick_sample){.tick = status->tick};
    return job;
}

bool watch_resume(struct fleet *fleet, struct watch *watch)
{
    const struct task *task = watch->record.task->task;
    struct run_status status = watch->record.stored->status;
    struct decision_job *job =
        status.phase == RUN_RUNNING ? resume_job_new(fleet, task, watch->record.stored, &status) : NULL;
    free(watch->record.stored);
    watch->record.stored = NULL;
    if ((status.phase == RUN_RUNNING && !job) || !run_begin(&watch->run, task, fleet_now(fleet))) {
        decision_job_free(job);
        return false;
    }
    run_restore(&watch->run, &status, job, fleet_now(fleet));
    return true;
}

struct stored_progress *progress_export(const struct run *run)
{
    struct stored_checkpoint checkpoint = {.tick = run->status.tick, .polls = run->status.polls};
    checkpoint.size = monitor_checkpoint_unfailed(run->monitor, checkpoint.bytes);
    struct stored_progress *progress = checkpoint.size > 0 ? malloc(sizeof *progress) : NULL;
    if (progress)
        *progress = (struct stored_progress){.status = {.origin_ns = run->status.origin_ns,
                                                        .tick = run->status.tick,
                                                        .polls = run->status.polls,
                                                        .reported = run->status.reported,
                                                        .phase = RUN_RUNNING,
                                                        .verdict = VERDICT_PENDING},
                                             .checkpoint = checkpoint};
    return progress;
}

/* The checkpoint is stored together with the run, which has no samples that could give its past. */
bool watch_inherit(struct fleet *fleet, struct watch *watch, struct stored_progress *progress)
{
    enum link_state link = watch->run.status.link;
    progress->checkpoint.run_id = watch->record.id;
    if (fleet->changes)
        buffer_add(&fleet->changes->checkpoints, &progress->checkpoint, sizeof progress->checkpoint);
    watch->record.first_tick = progress->status.tick;
    watch->record.stored = progress;
    bool has_resumed = watch_resume(fleet, watch);
    watch->run.status.link = link;
    return has_resumed;
}
