#include "daemon/config_reload.h"

#include "daemon/render/json_reports.h"

void reload_init(struct reload *reload)
{
    STAILQ_INIT(&reload->served);
    STAILQ_INIT(&reload->waiting);
    reload->request.data = reload;
}

static void reload_run(uv_work_t *request)
{
    struct reload *reload = request->data;
    reload->loaded = config_loader_load(reload->loader, &reload->running->config->daemon, &reload->error);
}

static void reload_answer(struct reload *reload, const struct config *applied)
{
    while (!STAILQ_EMPTY(&reload->served)) {
        struct deferred_request *deferred = STAILQ_FIRST(&reload->served);
        STAILQ_REMOVE_HEAD(&reload->served, queue);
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
    if (stopping)
        STAILQ_CONCAT(&reload->served, &reload->waiting);
    else
        reload->on_end(reload->context, applied ? NULL : &reload->error);
    reload_answer(reload, applied ? reload->loaded->config : NULL);
    compiled_config_release(reload->loaded);
    reload->busy = false;
    if (reload->again && !stopping)
        reload_ask(reload, NULL);
}

void reload_ask(struct reload *reload, struct deferred_request *deferred)
{
    if (deferred)
        STAILQ_INSERT_TAIL(&reload->waiting, deferred, queue);
    reload->again = reload->busy;
    if (reload->busy)
        return;
    reload->busy = true;
    STAILQ_CONCAT(&reload->served, &reload->waiting);
    reload->on_begin(reload->context);
    uv_queue_work(reload->loop, &reload->request, reload_run, reload_on_done);
}
