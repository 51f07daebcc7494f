#include "daemon/explain/explain_worker.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing.h"

/* It works one part in this many of the time. */
enum {
    SHARE = 4,
    OVERLOADED_SHARE = 20,
};

struct explain_worker {
    struct explain_queue *queue;
    struct workspace *workspace;
    void (*on_answer)(void *context);
    void *context;
    uv_thread_t thread;
    uv_sem_t begun, ended;
    uv_async_t wakeup;
    struct explain_job *job; /* NULL while idle; the thread's between the two semaphores */
    int64_t took_ns, rested_ns;
};

static void explain_worker_work(void *context)
{
    struct explain_worker *explain_worker = context;
    for (uv_sem_wait(&explain_worker->begun); explain_worker->job; uv_sem_wait(&explain_worker->begun)) {
        int64_t start = clock_now_ns();
        explain_job_run(explain_worker->job, explain_worker->workspace);
        explain_worker->took_ns = clock_now_ns() - start;
        uv_sem_post(&explain_worker->ended);
        uv_async_send(&explain_worker->wakeup);
    }
}

static void explain_worker_collect(struct explain_worker *explain_worker)
{
    uv_sem_wait(&explain_worker->ended);
    int64_t share =
        explain_worker->queue->host.is_overloaded(explain_worker->queue->host.context) ? OVERLOADED_SHARE : SHARE;
    int64_t earliest = clock_now_ns() - explain_worker->took_ns - EXPLAIN_SAVED_REST_NS;
    explain_worker->rested_ns =
        MAX(explain_worker->rested_ns, earliest) + MAX(share * explain_worker->took_ns, EXPLAIN_MIN_GAP_NS);
    explain_queue_finish(explain_worker->queue, explain_worker->job);
    explain_worker->job = NULL;
}

static void explain_worker_on_wakeup(uv_async_t *handle)
{
    struct explain_worker *explain_worker = handle->data;
    explain_worker_collect(explain_worker);
    explain_worker->on_answer(explain_worker->context);
}

struct explain_worker *explain_worker_new(uv_loop_t *loop, struct explain_queue *queue,
                                          void (*on_answer)(void *context), void *context)
{
    struct explain_worker *explain_worker = malloc(sizeof *explain_worker);
    if (!explain_worker)
        return NULL;
    *explain_worker = (struct explain_worker){.queue = queue,
                                              .workspace = workspace_new(),
                                              .on_answer = on_answer,
                                              .context = context,
                                              .wakeup.data = explain_worker};
    if (!explain_worker->workspace || uv_sem_init(&explain_worker->begun, 0) < 0 ||
        uv_sem_init(&explain_worker->ended, 0) < 0 ||
        uv_thread_create(&explain_worker->thread, explain_worker_work, explain_worker) < 0) {
        explain_worker_free(explain_worker);
        return NULL;
    }
    uv_async_init(loop, &explain_worker->wakeup, explain_worker_on_wakeup);
    return explain_worker;
}

int64_t explain_worker_turn(struct explain_worker *explain_worker)
{
    if (explain_worker->job)
        return NEVER;
    if (explain_worker->rested_ns > clock_now_ns())
        return explain_worker->rested_ns;
    explain_worker->job = explain_queue_next(explain_worker->queue);
    if (explain_worker->job)
        uv_sem_post(&explain_worker->begun);
    return NEVER;
}

void explain_worker_close(struct explain_worker *explain_worker)
{
    if (explain_worker->job)
        explain_worker_collect(explain_worker);
    uv_sem_post(&explain_worker->begun);
    uv_thread_join(&explain_worker->thread);
    uv_sem_destroy(&explain_worker->begun);
    uv_sem_destroy(&explain_worker->ended);
    uv_close((uv_handle_t *)&explain_worker->wakeup, NULL);
}

void explain_worker_free(struct explain_worker *explain_worker)
{
    if (explain_worker && explain_worker->workspace)
        workspace_free(explain_worker->workspace);
    free(explain_worker);
}
