#include "daemon/explainer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/clock.h"
#include "daemon/time_units.h"

/* It works one part in this many of the time. */
enum {
    SHARE = 4,
    OVERLOADED_SHARE = 20,
};

struct explainer {
    struct explain_queue *queue;
    struct workspace *workspace;
    void (*on_answer)(void *context);
    void *context;
    uv_thread_t thread;
    uv_sem_t begun, ended;
    uv_async_t wakeup;
    struct inquest *inquest; /* NULL while idle; the thread's between the two semaphores */
    int64_t took_ns, rested_ns;
};

static void explainer_work(void *context)
{
    struct explainer *explainer = context;
    for (uv_sem_wait(&explainer->begun); explainer->inquest; uv_sem_wait(&explainer->begun)) {
        int64_t start = clock_now_ns();
        inquest_run(explainer->inquest, explainer->workspace);
        explainer->took_ns = clock_now_ns() - start;
        uv_sem_post(&explainer->ended);
        uv_async_send(&explainer->wakeup);
    }
}

static void explainer_collect(struct explainer *explainer)
{
    uv_sem_wait(&explainer->ended);
    int64_t share = explainer->queue->host.is_overloaded(explainer->queue->host.context) ? OVERLOADED_SHARE : SHARE;
    int64_t earliest = clock_now_ns() - explainer->took_ns - EXPLAIN_SAVED_REST_NS;
    explainer->rested_ns = MAX(explainer->rested_ns, earliest) + MAX(share * explainer->took_ns, EXPLAIN_MIN_GAP_NS);
    explain_queue_finish(explainer->queue, explainer->inquest);
    explainer->inquest = NULL;
}

static void explainer_on_wakeup(uv_async_t *handle)
{
    struct explainer *explainer = handle->data;
    explainer_collect(explainer);
    explainer->on_answer(explainer->context);
}

struct explainer *explainer_new(uv_loop_t *loop, struct explain_queue *queue, void (*on_answer)(void *context),
                                void *context)
{
    struct explainer *explainer = malloc(sizeof *explainer);
    if (!explainer)
        return NULL;
    *explainer = (struct explainer){.queue = queue,
                                    .workspace = workspace_new(),
                                    .on_answer = on_answer,
                                    .context = context,
                                    .wakeup.data = explainer};
    if (!explainer->workspace || uv_sem_init(&explainer->begun, 0) < 0 || uv_sem_init(&explainer->ended, 0) < 0 ||
        uv_thread_create(&explainer->thread, explainer_work, explainer) < 0) {
        explainer_free(explainer);
        return NULL;
    }
    uv_async_init(loop, &explainer->wakeup, explainer_on_wakeup);
    return explainer;
}

int64_t explainer_turn(struct explainer *explainer)
{
    if (explainer->inquest)
        return NEVER;
    if (explainer->rested_ns > clock_now_ns())
        return explainer->rested_ns;
    explainer->inquest = explain_queue_next(explainer->queue);
    if (explainer->inquest)
        uv_sem_post(&explainer->begun);
    return NEVER;
}

void explainer_close(struct explainer *explainer)
{
    if (explainer->inquest)
        explainer_collect(explainer);
    uv_sem_post(&explainer->begun);
    uv_thread_join(&explainer->thread);
    uv_sem_destroy(&explainer->begun);
    uv_sem_destroy(&explainer->ended);
    uv_close((uv_handle_t *)&explainer->wakeup, NULL);
}

void explainer_free(struct explainer *explainer)
{
    if (explainer && explainer->workspace)
        workspace_free(explainer->workspace);
    free(explainer);
}
