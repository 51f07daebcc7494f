#include "daemon/workers.h"

#include <stdlib.h>

enum {
    WORKER_COUNT = 2 /* of libuv's pool, whose other threads must not wait behind searches */
};

struct worker {
    uv_work_t request;
    struct workers *workers;
    struct workspace *workspace;
    struct search *search; /* NULL while idle */
};

struct workers {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct worker pool[WORKER_COUNT];
};

struct workers *workers_new(uv_loop_t *loop, struct fleet *fleet)
{
    struct workers *workers = calloc(1, sizeof *workers);
    if (!workers)
        return NULL;
    workers->loop = loop;
    workers->fleet = fleet;
    for (struct worker *worker = workers->pool; worker < workers->pool + WORKER_COUNT; worker++) {
        *worker = (struct worker){.request.data = worker, .workers = workers, .workspace = workspace_new()};
        if (!worker->workspace) {
            workers_free(workers);
            return NULL;
        }
    }
    return workers;
}

static void worker_run(uv_work_t *request)
{
    struct worker *worker = request->data;
    search_run(worker->search, worker->workspace);
}

static void worker_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct worker *worker = request->data;
    fleet_finish_search(worker->workers->fleet, worker->search);
    worker->search = NULL;
}

void workers_turn(struct workers *workers)
{
    for (struct worker *worker = workers->pool; worker < workers->pool + WORKER_COUNT; worker++)
        if (!worker->search && (worker->search = fleet_next_search(workers->fleet)))
            uv_queue_work(workers->loop, &worker->request, worker_run, worker_on_done);
}

void workers_free(struct workers *workers)
{
    if (!workers)
        return;
    for (int i = 0; i < WORKER_COUNT && workers->pool[i].workspace; i++)
        workspace_free(workers->pool[i].workspace);
    free(workers);
}
