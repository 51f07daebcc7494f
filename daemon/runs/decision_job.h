/*
 * A monitor together with samples for it to decide. A job is made when a decision is too slow for the event loop, and
 * when a run resumes after a restart and must replay its stored samples.
 */
#pragma once

#include <sys/queue.h>

#include "daemon/runs/run_status.h"
#include "daemon/runs/tick_readings.h"
#include "lib/base/buffer.h"
#include "lib/monitor/monitor.h"

/*
 * While a worker thread runs the job, that thread owns `monitor` and the fields from `decision` on. The other fields
 * always belong to the event loop's thread.
 */
struct decision_job {
    STAILQ_ENTRY(decision_job) queue; /* for the host, while the job waits for a worker */
    struct compiled_task *task;       /* for the host: a reference that keeps the task alive */
    struct run *run;                  /* NULL while a replay has yet to begin, and after run_release() */
    struct monitor *monitor;
    struct buffer waiting; /* a struct tick_sample for each tick that has closed during the job */
    int64_t begun_ns;
    bool has_waited;  /* its sample had to wait for an earlier job */
    bool is_resuming; /* the samples are stored ones, whose events have been published already */
    bool awaits_task; /* it has no monitor and no samples, and only holds `waiting` while the task is compiled */
    struct decision decision; /* the result of the last sample decided */
    int64_t feasible_tick;    /* the last tick that was decided as feasible */
    int64_t off_model_count;
    struct off_model off_model; /* the latest */
    size_t done, count;         /* samples decided, and samples in all */
    struct tick_sample samples[];
};

/* Returns an empty job with room for that many samples, or NULL if memory runs out. */
struct decision_job *decision_job_new(size_t room);
/* Frees the job and its monitor. `job` may be NULL. */
void decision_job_free(struct decision_job *job);

/* Decides a bounded number of samples on the event loop, and stops at the first slow one. True if none is left. */
bool decision_job_try(struct decision_job *job, struct workspace *workspace);
/* Decides all the remaining samples, however long that takes. Any thread may call it, with its own workspace. */
void decision_job_run(struct decision_job *job, struct workspace *workspace);
