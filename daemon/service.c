#include "daemon/service.h"

#include <malloc.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/clients/clients.h"
#include "daemon/clock.h"
#include "daemon/explainer.h"
#include "daemon/http/http.h"
#include "daemon/links/links.h"
#include "daemon/log_events.h"
#include "daemon/notify.h"
#include "daemon/reload.h"
#include "daemon/store/keeper.h"
#include "daemon/store/reader.h"
#include "daemon/store/samples.h"
#include "daemon/workers.h"

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

enum {
    SIGNAL_COUNT = sizeof handled_signals / sizeof *handled_signals
};

struct service {
    uv_loop_t loop;
    uv_check_t after_reading;
    uv_prepare_t before_waiting;
    uv_signal_t signals[SIGNAL_COUNT];
    struct alarm alarm;
    struct drops drops;
    struct log log;
    int64_t logged_seq; /* of the last event that was logged, by this daemon or the one before it */
    struct loading *loading;
    struct reload reload;
    bool reload_failed;
    struct keeper *keeper;
    struct reader reader;
    struct courier courier;
    struct fleet *fleet;
    struct links *links;
    struct clients *clients;
    struct workers *workers;
    struct explainer *explainer;
    struct http *http;
    struct notifier notifier;
};

static int64_t host_now_ns(void *context)
{
    (void)context;
    return clock_now_ns();
}

static int64_t host_wall_ns(void *context)
{
    (void)context;
    return clock_wall_ns();
}

static enum delivery host_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    return links_send(((struct service *)context)->links, vehicle, notice);
}

static void host_respecify(void *context, struct vehicle *vehicle, const struct vehicle_spec *spec)
{
    (void)context;
    links_respecify(vehicle, spec);
}

static void service_send_errand(void *context, struct errand *errand)
{
    struct service *service = context;
    if (service->loading->stop_asked) {
        errand->failed = !error_set(&errand->error, "the daemon is stopping");
        errand_finish(errand);
    } else if (errand->kind == ERRAND_RELOAD) {
        reload_ask(&service->reload, errand);
    } else {
        reader_submit(&service->reader, errand);
    }
}

static void service_on_answer(void *context)
{
    clients_stir(((struct service *)context)->clients);
}

static void service_on_reload_begin(void *context)
{
    struct service *service = context;
    notify_reloading();
    log_line(&service->log, "reloading %s", service->loading->path);
}

static bool service_apply(void *context, struct catalog *catalog, struct error *error)
{
    struct service *service = context;
    const struct config *config = catalog->config;
    if (service->reload.running->config->daemon.telemetry_count == 0) {
        if (!links_open(service->links, &config->daemon, error))
            return false;
        catalog_release(service->reload.running);
        service->reload.running = catalog_retain(catalog);
    }
    if (!fleet_reload(service->fleet, catalog))
        return error_set(error, "out of memory");
    links_follow(service->links, &config->daemon);
    keeper_set_limits(service->keeper, &config->daemon);
    /* The config is in force by now, so what fails here concerns single vehicles. */
    if (!links_open_routes(service->links, error))
        log_at(&service->log, LOG_ERR, "error: %s", error->message);
    if (!fleet_start_all(service->fleet, error))
        log_at(&service->log, LOG_ERR, "error: %s", error->message);
    log_line(&service->log, "reloaded; vehicles: %zu, tasks: %zu", config->vehicle_count, config->task_count);
    return true;
}

static void service_on_reload_end(void *context, const struct error *failure)
{
    struct service *service = context;
    service->reload_failed = failure != NULL;
    notify_reloaded(&service->notifier);
    if (failure)
        log_at(&service->log, LOG_ERR, "error: reload refused, nothing has changed: %s", failure->message);
    clients_stir(service->clients);
}

/* Timers come after reading, so that a reply that has already arrived is not taken for silence. */
static void service_after_reading(uv_check_t *handle)
{
    struct service *service = handle->loop->data;
    fleet_advance(service->fleet);
}

/* Rounded up to a whole millisecond, so that a large fleet is polled in batches. */
static int64_t service_wake_time(const struct service *service)
{
    int64_t due = fleet_next_due(service->fleet);
    return due == NEVER || due <= clock_now_ns() ? due : due - due % MILLISECOND + MILLISECOND;
}

static void service_before_waiting(uv_prepare_t *handle)
{
    struct service *service = handle->loop->data;
    /* Polls leave before the clients are served, and what their commands cause leaves after. */
    links_flush(service->links);
    bool unfinished = clients_serve(service->clients);
    int64_t published = journal_last(fleet_journal(service->fleet));
    int64_t save = keeper_turn(service->keeper);
    reader_follow(&service->reader, keeper_saved_seq(service->keeper));
    unfinished |= published != journal_last(fleet_journal(service->fleet));
    links_flush(service->links);
    log_overload(&service->log, fleet_is_overloaded(service->fleet));
    log_events(&service->log, fleet_journal(service->fleet), &service->logged_seq);
    workers_turn(service->workers);
    int64_t rested = explainer_turn(service->explainer);
    int64_t turn = links_note_wait(service->links);
    int64_t due = unfinished ? clock_now_ns() : service_wake_time(service);
    /* A resumed run can be due since before this machine booted, which no timer can be set to. */
    alarm_set(&service->alarm, MAX(MIN(MIN(due, rested), MIN(turn, save)), 1));
}

static void service_on_signal(uv_signal_t *handle, int number)
{
    struct service *service = handle->loop->data;
    if (number == SIGHUP) {
        reload_ask(&service->reload, NULL);
        return;
    }
    log_line(&service->log, "stopping on SIG%s", sigabbrev_np(number));
    service->loading->stop_asked = 1;
    uv_stop(&service->loop);
}

static void service_hook_loop(struct service *service)
{
    uv_check_init(&service->loop, &service->after_reading);
    uv_check_start(&service->after_reading, service_after_reading);
    uv_prepare_init(&service->loop, &service->before_waiting);
    uv_prepare_start(&service->before_waiting, service_before_waiting);
    for (int i = 0; i < SIGNAL_COUNT; i++) {
        uv_signal_init(&service->loop, &service->signals[i]);
        uv_signal_start(&service->signals[i], service_on_signal, handled_signals[i]);
    }
}

static struct health service_health(void *context)
{
    const struct service *service = context;
    return (struct health){.store_trouble = keeper_trouble(service->keeper), .reload_failed = service->reload_failed};
}

static bool service_open_http(struct service *service, const struct address *address, struct error *error)
{
    if (address->kind == ADDRESS_NONE)
        return true;
    struct site site = {.fleet = service->fleet,
                        .drops = &service->drops,
                        .probe = {service, service_health},
                        .store = {keeper_path(service->keeper), samples_read_run}};
    service->http = http_new(&service->loop, site, &service->drops, error);
    return service->http && http_open(service->http, address, error);
}

static bool service_open_store(struct service *service, struct catalog *catalog, struct error *error)
{
    const struct daemon_spec *spec = &catalog->config->daemon;
    struct compiler compiler;
    loading_init_compiler(service->loading, spec, &compiler);
    bool opened = keeper_open(service->keeper, loading_state_dir(spec), catalog, &compiler.options, error);
    compiler_clear(&compiler);
    service->logged_seq = journal_last(fleet_journal(service->fleet));
    const char *path = keeper_path(service->keeper);
    service->reader =
        (struct reader){.loop = &service->loop, .path = path, .context = service, .on_answer = service_on_answer};
    reader_init(&service->reader);
    service->courier = (struct courier){.context = service, .send = service_send_errand, .has_store = path != NULL};
    return opened;
}

/* Runs the loop until what has happened so far is published, saved or not. */
static void service_publish_held(struct service *service)
{
    int64_t seq = fleet_journal(service->fleet)->last_seq;
    while (keeper_holds(service->keeper, seq))
        uv_run(&service->loop, UV_RUN_ONCE);
    uv_run(&service->loop, UV_RUN_NOWAIT);
}

static bool service_open(struct service *service, struct catalog *catalog, struct error *error)
{
    uint64_t seed;
    int status = uv_random(NULL, NULL, &seed, sizeof seed, 0, NULL);
    if (status < 0)
        return error_set(error, "cannot get random numbers: %s", uv_strerror(status));
    struct fleet_host host = {.context = service,
                              .now_ns = host_now_ns,
                              .wall_ns = host_wall_ns,
                              .send = host_send,
                              .respecify = host_respecify,
                              .runs_inquests = true};
    service->fleet = fleet_new(catalog, host, seed);
    if (!service->fleet)
        return error_set(error, "out of memory");
    service->workers = workers_new(&service->loop, service->fleet);
    service->links = links_new(&service->loop, service->fleet, &service->log);
    service->clients = clients_new(&service->loop, service->fleet, &service->drops, &service->courier);
    service->keeper = keeper_new(&service->loop, service->fleet, &service->log);
    service->explainer = explainer_new(&service->loop, fleet_explain_queue(service->fleet), service_on_answer, service);
    if (!service->explainer || !service->keeper || !service->workers || !service->links || !service->clients)
        return error_set(error, "out of memory");

    /* The control socket comes last: once it is there, the daemon is serving. */
    const struct config *config = catalog->config;
    links_follow(service->links, &config->daemon);
    if (!service_open_store(service, catalog, error) || !links_open(service->links, &config->daemon, error) ||
        !links_open_routes(service->links, error) || !service_open_http(service, &config->daemon.http, error) ||
        !clients_open(service->clients, &config->daemon, error) || !fleet_start_all(service->fleet, error))
        return false;
    malloc_trim(0); /* reading a large config leaves more behind than its fleet needs */
    fleet_spread_starts(service->fleet);
    service_publish_held(service);
    log_line(&service->log, "ready; vehicles: %zu, tasks: %zu, control socket: %s", config->vehicle_count,
             config->task_count, config->daemon.control);
    notify_ready(&service->notifier, &service->loop, service->fleet, (struct health_probe){service, service_health});
    return true;
}

static void service_unhook_loop(struct service *service)
{
    for (int i = 0; i < SIGNAL_COUNT; i++) {
        uv_close((uv_handle_t *)&service->signals[i], NULL);
        /* A second signal must not cut the shutdown short. */
        signal(handled_signals[i], SIG_IGN);
    }
    uv_close((uv_handle_t *)&service->after_reading, NULL);
    uv_close((uv_handle_t *)&service->before_waiting, NULL);
}

static void service_close(struct service *service)
{
    notify_stopping(&service->notifier);
    service_unhook_loop(service);
    alarm_close(&service->alarm);
    if (service->http)
        http_close(service->http);
    if (service->clients)
        clients_close(service->clients);
    if (service->links)
        links_close(service->links);
    if (service->explainer)
        explainer_close(service->explainer);
    uv_run(&service->loop, UV_RUN_DEFAULT);
    if (service->keeper)
        keeper_flush(service->keeper);
    reader_follow(&service->reader, -1); /* This frees the errands of the clients that have just been closed. */
    if (service->fleet)
        log_events(&service->log, fleet_journal(service->fleet), &service->logged_seq);
    http_free(service->http);
    clients_free(service->clients);
    links_free(service->links);
    explainer_free(service->explainer);
    workers_free(service->workers);
    keeper_free(service->keeper);
    fleet_free(service->fleet);
    catalog_release(service->reload.running);
    uv_loop_close(&service->loop);
}

bool service_run(struct catalog *catalog, struct loading *loading, struct error *error)
{
    struct service service = {.log.drops = &service.drops, .loading = loading};
    int status = uv_loop_init(&service.loop);
    if (status == 0)
        status = alarm_open(&service.alarm, &service.loop);
    if (status < 0) {
        catalog_release(catalog);
        return error_set(error, "cannot set up the event loop: %s", uv_strerror(status));
    }
    service.reload = (struct reload){.loop = &service.loop,
                                     .loading = loading,
                                     .running = catalog,
                                     .context = &service,
                                     .on_begin = service_on_reload_begin,
                                     .apply = service_apply,
                                     .on_end = service_on_reload_end};
    reload_init(&service.reload);
    service.loop.data = &service;
    service_hook_loop(&service);
    bool opened = service_open(&service, catalog, error);
    if (opened && loading->reload_asked)
        reload_ask(&service.reload, NULL);
    if (opened && !loading->stop_asked)
        uv_run(&service.loop, UV_RUN_DEFAULT);
    if (opened)
        service_publish_held(&service);
    service_close(&service);
    return opened;
}
