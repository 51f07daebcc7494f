#include "daemon/workers.h"

#include <stdlib.h>

#include "daemon/fleet/search.h"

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
    STAILQ_HEAD(, search) waiting;
    struct worker pool[WORKER_COUNT];
};

struct workers *workers_new(uv_loop_t *loop, struct fleet *fleet)
{
    struct workers *workers = calloc(1, sizeof *workers);
    if (!workers)
        return NULL;
    workers->loop = loop;
    workers->fleet = fleet;
    STAILQ_INIT(&workers->waiting);
    for (struct worker *worker = workers->pool; worker < workers->pool + WORKER_COUNT; worker++) {
        *worker = (struct worker){.request.data = worker, .workers = workers, .workspace = workspace_new()};
        if (!worker->workspace) {
            workers_free(workers);
            return NULL;
        }
    }
    return workers;
}

static struct search *workers_take_waiting(struct workers *workers)
{
    struct search *search = STAILQ_FIRST(&workers->waiting);
    if (search)
        STAILQ_REMOVE_HEAD(&workers->waiting, queue);
    return search;
}

static void worker_run(uv_work_t *request)
{
    struct worker *worker = request->data;
    search_run(worker->search, worker->workspace);
}

static void worker_on_done(uv_work_t *request, int status);

static void worker_take_next(struct worker *worker)
{
    worker->search = workers_take_waiting(worker->workers);
    if (worker->search)
        uv_queue_work(worker->workers->loop, &worker->request, worker_run, worker_on_done);
}

static void worker_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct worker *worker = request->data;
    fleet_finish_search(worker->workers->fleet, worker->search);
    worker_take_next(worker);
}

void workers_submit(struct workers *workers, struct search *search)
{
    STAILQ_INSERT_TAIL(&workers->waiting, search, queue);
    for (int i = 0; i < WORKER_COUNT; i++)
        if (!workers->pool[i].search)
            worker_take_next(&workers->pool[i]);
}

void workers_close(struct workers *workers)
{
    while (!STAILQ_EMPTY(&workers->waiting))
        fleet_finish_search(workers->fleet, workers_take_waiting(workers));
}

void workers_free(struct workers *workers)
{
    if (!workers)
        return;
    for (int i = 0; i < WORKER_COUNT && workers->pool[i].workspace; i++)
        workspace_free(workers->pool[i].workspace);
    free(workers);
}
