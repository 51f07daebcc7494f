#include "daemon/config_reload.h"

#include "daemon/render/json_reports.h"

void reload_init(struct reload *reload)
{
    STAILQ_INIT(&reload->current);
    STAILQ_INIT(&reload->waiting);
    reload->request.data = reload;
    reload->busy = true;
}

void reload_allow(struct reload *reload)
{
    reload->busy = false;
    if (reload->asked_again)
        reload_ask(reload, NULL);
}

static void reload_run(uv_work_t *request)
{
    struct reload *reload = request->data;
    reload->loaded =
        config_loader_load(reload->loader, &reload->running->config->daemon, reload->previous, &reload->error);
}

/* Answers the clients. `applied` is NULL if their reload has failed. */
static void requests_answer(struct deferred_requests *requests, const struct compiled_config *applied,
                            struct run_changes changes, const struct error *error)
{
    while (!STAILQ_EMPTY(requests)) {
        struct deferred_request *deferred = STAILQ_FIRST(requests);
        STAILQ_REMOVE_HEAD(requests, queue);
        deferred->failed = !applied;
        deferred->error = *error;
        if (applied)
            render_reloaded(&deferred->lines, applied, changes);
        deferred_finish(deferred);
    }
}

void reload_refuse_waiting(struct reload *reload)
{
    requests_answer(&reload->waiting, NULL, (struct run_changes){0}, &(struct error){"the daemon is stopping"});
}

static void reload_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct reload *reload = request->data;
    bool stopping = reload->loader->stop_asked;
    struct run_changes changes = {0};
    bool applied =
        !stopping && reload->loaded && reload->apply(reload->context, reload->loaded, &changes, &reload->error);
    if (!stopping)
        reload->on_end(reload->context, applied ? NULL : &reload->error);
    requests_answer(&reload->current, applied ? reload->loaded : NULL, changes, &reload->error);
    compiled_config_release(reload->loaded);
    if (!stopping)
        reload_allow(reload);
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
    reload->previous = fleet_config(reload->fleet);
    reload->on_begin(reload->context);
    uv_queue_work(reload->loop, &reload->request, reload_run, reload_on_done);
}
