#include "daemon/decision_workers.h"

#include <stdlib.h>

/* Decisions take only this many threads of libuv's pool, so that saving and name look-ups never wait behind them. */
enum {
    WORKER_COUNT = 2
};

struct worker {
    uv_work_t request;
    struct decision_workers *workers;
    struct workspace *workspace;
    struct decision_job *job; /* NULL while idle */
};

struct decision_workers {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct worker pool[WORKER_COUNT];
};

struct decision_workers *decision_workers_new(uv_loop_t *loop, struct fleet *fleet)
{
    struct decision_workers *workers = calloc(1, sizeof *workers);
    if (!workers)
        return NULL;
    workers->loop = loop;
    workers->fleet = fleet;
    for (struct worker *worker = workers->pool; worker < workers->pool + WORKER_COUNT; worker++) {
        *worker = (struct worker){.request.data = worker, .workers = workers, .workspace = workspace_new()};
        if (!worker->workspace) {
            decision_workers_free(workers);
            return NULL;
        }
    }
    return workers;
}

static void worker_run(uv_work_t *request)
{
    struct worker *worker = request->data;
    decision_job_run(worker->job, worker->workspace);
}

static void worker_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct worker *worker = request->data;
    fleet_finish_decision_job(worker->workers->fleet, worker->job);
    worker->job = NULL;
}

void decision_workers_turn(struct decision_workers *workers)
{
    for (struct worker *worker = workers->pool; worker < workers->pool + WORKER_COUNT; worker++)
        if (!worker->job && (worker->job = fleet_next_decision_job(workers->fleet)))
            uv_queue_work(workers->loop, &worker->request, worker_run, worker_on_done);
}

void decision_workers_free(struct decision_workers *workers)
{
    if (!workers)
        return;
    for (int i = 0; i < WORKER_COUNT && workers->pool[i].workspace; i++)
        workspace_free(workers->pool[i].workspace);
    free(workers);
}
