#include "daemon/reload.h"

#include "daemon/clients/render.h"

void reload_init(struct reload *reload)
{
    STAILQ_INIT(&reload->served);
    STAILQ_INIT(&reload->waiting);
    reload->request.data = reload;
}

static void reload_run(uv_work_t *request)
{
    struct reload *reload = request->data;
    reload->loaded = loading_run(reload->loading, &reload->running->config->daemon, &reload->error);
}

static void reload_answer(struct reload *reload, const struct config *applied)
{
    while (!STAILQ_EMPTY(&reload->served)) {
        struct errand *errand = STAILQ_FIRST(&reload->served);
        STAILQ_REMOVE_HEAD(&reload->served, queue);
        errand->failed = !applied;
        errand->error = reload->error;
        if (applied)
            render_reloaded(&errand->lines, applied);
        errand_finish(errand);
    }
}

static void reload_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct reload *reload = request->data;
    bool stopping = reload->loading->stop_asked;
    bool applied = !stopping && reload->loaded && reload->apply(reload->context, reload->loaded, &reload->error);
    if (stopping)
        STAILQ_CONCAT(&reload->served, &reload->waiting);
    else
        reload->on_end(reload->context, applied ? NULL : &reload->error);
    reload_answer(reload, applied ? reload->loaded->config : NULL);
    catalog_release(reload->loaded);
    reload->busy = false;
    if (reload->again && !stopping)
        reload_ask(reload, NULL);
}

void reload_ask(struct reload *reload, struct errand *errand)
{
    if (errand)
        STAILQ_INSERT_TAIL(&reload->waiting, errand, queue);
    reload->again = reload->busy;
    if (reload->busy)
        return;
    reload->busy = true;
    STAILQ_CONCAT(&reload->served, &reload->waiting);
    reload->on_begin(reload->context);
    uv_queue_work(reload->loop, &reload->request, reload_run, reload_on_done);
}
