#include "daemon/runs/decision_job.h"

#include <stdlib.h>

enum {
    MAX_QUICK_SAMPLES = 32
};

struct decision_job *decision_job_new(size_t room)
{
    struct decision_job *job = malloc(sizeof *job + room * sizeof *job->samples);
    if (job)
        *job = (struct decision_job){0};
    return job;
}

void decision_job_free(struct decision_job *job)
{
    if (!job)
        return;
    monitor_free(job->monitor);
    buffer_free(&job->waiting);
    free(job);
}

static void decision_job_note_decision(struct decision_job *job)
{
    const struct decision *decision = &job->decision;
    if (decision->verdict == VERDICT_FEASIBLE)
        job->feasible_tick = decision->tick;
    if (decision->off_model) {
        job->off_model = (struct off_model){decision->tick, decision->off_model_variable, decision->off_model_by};
        job->off_model_count++;
    }
    /* A final verdict makes the remaining samples irrelevant. */
    job->done = verdict_is_final(decision->verdict) ? job->count : job->done + 1;
}

bool decision_job_try(struct decision_job *job, struct workspace *workspace)
{
    while (job->done < job->count && job->done < MAX_QUICK_SAMPLES) {
        const struct tick_sample *sample = &job->samples[job->done];
        if (!monitor_try_step(job->monitor, workspace, sample->tick, &sample->observation, &job->decision))
            return false;
        decision_job_note_decision(job);
    }
    return job->done == job->count;
}

void decision_job_run(struct decision_job *job, struct workspace *workspace)
{
    while (job->done < job->count) {
        const struct tick_sample *sample = &job->samples[job->done];
        job->decision = monitor_step(job->monitor, workspace, sample->tick, &sample->observation);
        decision_job_note_decision(job);
    }
}
