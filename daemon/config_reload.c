#include "daemon/config_reload.h"

#include "daemon/render/json_reports.h"

void reload_init(struct reload *reload)
{
    STAILQ_INIT(&reload->current);
    STAILQ_INIT(&reload->waiting);
    reload->request.data = reload;
}

static void reload_run(uv_work_t *request)
{
    struct reload *reload = request->data;
    reload->loaded = config_loader_load(reload->loader, &reload->running->config->daemon, &reload->error);
}

/* Answers the clients of the reload that has just ended. `applied` is NULL if it failed. */
static void reload_answer(struct reload *reload, const struct config *applied)
{
    while (!STAILQ_EMPTY(&reload->current)) {
        struct deferred_request *deferred = STAILQ_FIRST(&reload->current);
        STAILQ_REMOVE_HEAD(&reload->current, queue);
        deferred->failed = !applied;
        deferred->error = reload->error;
        if (applied)
            render_reloaded(&deferred->lines, applied);
        deferred_finish(deferred);
    }
}

static void reload_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct reload *reload = request->data;
    bool stopping = reload->loader->stop_asked;
    bool applied = !stopping && reload->loaded && reload->apply(reload->context, reload->loaded, &reload->error);
    /* No further reload follows a stop, so the clients that wait for one are answered now as well. */
    if (stopping)
        STAILQ_CONCAT(&reload->current, &reload->waiting);
    else
        reload->on_end(reload->context, applied ? NULL : &reload->error);
    reload_answer(reload, applied ? reload->loaded->config : NULL);
    compiled_config_release(reload->loaded);
    reload->busy = false;
    if (reload->asked_again && !stopping)
        reload_ask(reload, NULL);
}

void reload_ask(struct reload *reload, struct deferred_request *deferred)
{
    if (deferred)
        STAILQ_INSERT_TAIL(&reload->waiting, deferred, queue);
    reload->asked_again = reload->busy;
    if (reload->busy)
        return;
    reload->busy = true;
    STAILQ_CONCAT(&reload->current, &reload->waiting);
    reload->on_begin(reload->context);
    uv_queue_work(reload->loop, &reload->request, reload_run, reload_on_done);
}
