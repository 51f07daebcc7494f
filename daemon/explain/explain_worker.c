#include "daemon/explain/explain_worker.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"

/* On average, the thread works for at most one part in this many of the time. */
enum {
    DUTY_DIVISOR = 4,
    OVERLOADED_DUTY_DIVISOR = 20,
};

struct explain_worker {
    struct explain_queue *queue;
    struct workspace *workspace;
    void (*on_answer)(void *context);
    void *context;
    uv_thread_t thread;
    uv_sem_t begun, ended; /* the loop posts `begun` to hand over a job, and the thread posts `ended` to hand it back */
    uv_async_t wakeup;
    struct explain_job *job;        /* NULL while idle; belongs to the thread between those two posts */
    int64_t took_ns, next_start_ns; /* how long the last job ran, and the earliest start of the next */
};

/* The body of the thread. A post of `begun` with no job ends it. */
static void explain_worker_run(void *context)
{
    struct explain_worker *worker = context;
    for (uv_sem_wait(&worker->begun); worker->job; uv_sem_wait(&worker->begun)) {
        int64_t start = clock_now_ns();
        explain_job_run(worker->job, worker->workspace);
        worker->took_ns = clock_now_ns() - start;
        uv_sem_post(&worker->ended);
        uv_async_send(&worker->wakeup);
    }
}

/*
 * Takes back the job, and charges its time to a leaky bucket: each job moves `next_start_ns` on by a multiple of the
 * time that it took. While the worker is idle, `next_start_ns` falls behind the clock. Up to EXPLAIN_SAVED_REST_NS of
 * that lag counts as credit, which lets a burst of jobs run with no rest.
 */
static void explain_worker_collect(struct explain_worker *worker)
{
    uv_sem_wait(&worker->ended);
    int64_t divisor =
        worker->queue->host.is_overloaded(worker->queue->host.context) ? OVERLOADED_DUTY_DIVISOR : DUTY_DIVISOR;
    int64_t earliest = clock_now_ns() - worker->took_ns - EXPLAIN_SAVED_REST_NS;
    worker->next_start_ns = MAX(worker->next_start_ns, earliest) + MAX(divisor * worker->took_ns, EXPLAIN_MIN_GAP_NS);
    explain_queue_finish(worker->queue, worker->job);
    worker->job = NULL;
}

static void explain_worker_on_wakeup(uv_async_t *handle)
{
    struct explain_worker *worker = handle->data;
    explain_worker_collect(worker);
    worker->on_answer(worker->context);
}

struct explain_worker *explain_worker_new(uv_loop_t *loop, struct explain_queue *queue,
                                          void (*on_answer)(void *context), void *context)
{
    struct explain_worker *worker = malloc(sizeof *worker);
    if (!worker)
        return NULL;
    *worker = (struct explain_worker){.queue = queue,
                                      .workspace = workspace_new(),
                                      .on_answer = on_answer,
                                      .context = context,
                                      .wakeup.data = worker};
    if (!worker->workspace || uv_sem_init(&worker->begun, 0) < 0 || uv_sem_init(&worker->ended, 0) < 0 ||
        uv_thread_create(&worker->thread, explain_worker_run, worker) < 0) {
        explain_worker_free(worker);
        return NULL;
    }
    uv_async_init(loop, &worker->wakeup, explain_worker_on_wakeup);
    return worker;
}

int64_t explain_worker_turn(struct explain_worker *worker)
{
    if (worker->job)
        return NEVER;
    if (worker->next_start_ns > clock_now_ns())
        return worker->next_start_ns;
    worker->job = explain_queue_next(worker->queue);
    if (worker->job)
        uv_sem_post(&worker->begun);
    return NEVER;
}

void explain_worker_close(struct explain_worker *worker)
{
    if (worker->job)
        explain_worker_collect(worker);
    uv_sem_post(&worker->begun);
    uv_thread_join(&worker->thread);
    uv_sem_destroy(&worker->begun);
    uv_sem_destroy(&worker->ended);
    uv_close((uv_handle_t *)&worker->wakeup, NULL);
}

void explain_worker_free(struct explain_worker *worker)
{
    if (worker && worker->workspace)
        workspace_free(worker->workspace);
    free(worker);
}
