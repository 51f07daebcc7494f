/* A monitor with samples to decide: work that is too long for the event loop, and goes to another thread. */
#pragma once

#include <sys/queue.h>

#include "daemon/runs/run_status.h"
#include "daemon/runs/tick_readings.h"
#include "lib/base/buffer.h"
#include "lib/monitor/monitor.h"

struct decision_job {
    STAILQ_ENTRY(decision_job) queue; /* for the host, while the search waits for a worker */
    struct compiled_config *compiled; /* for the host, which keeps the task alive by it */
    struct run *run;                  /* NULL before a resuming begins, and if the run has ended; not for the worker */
    struct monitor *monitor;
    struct buffer waiting; /* for the run: the struct tick_sample of each tick that has closed meanwhile */
    int64_t begun_ns;
    bool has_waited;          /* its sample waited for an earlier search */
    bool is_resuming;         /* the samples are stored ones, of which all that follows has been published */
    struct decision decision; /* after the last sample done */
    int64_t off_model_count;
    struct off_model off_model; /* the latest */
    size_t done, count;
    struct tick_sample samples[];
};

/* With room for that many samples, and none yet. NULL if memory runs out. */
struct decision_job *decision_job_new(size_t room);
/* Frees its monitor too. Takes NULL. */
void decision_job_free(struct decision_job *job);

/* Decides a few samples, as far as each is quick. True if that was all of them. */
bool decision_job_try(struct decision_job *job, struct workspace *workspace);
void decision_job_run(struct decision_job *job, struct workspace *workspace);
