/*
 * One thread runs the event loop, and each turn of the loop has three steps:
 *
 *   1. service_before_waiting() sends what is queued, serves clients, starts background work and sets the timer.
 *   2. libuv waits, and then calls the handlers of the sockets that are ready, which hand readings to the fleet.
 *   3. service_after_reading() lets the fleet do what has fallen due, such as polls and deadlines.
 *
 * Compiling, long decisions, explanations, database access, reloads and plots run on other threads. Their results come
 * back to the loop's thread, which alone touches the fleet.
 */
#include "daemon/service.h"

#include <malloc.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/clients/client_connections.h"
#include "daemon/compile_workers.h"
#include "daemon/config_reload.h"
#include "daemon/decision_workers.h"
#include "daemon/explain/explain_worker.h"
#include "daemon/history_worker.h"
#include "daemon/http/http_server.h"
#include "daemon/links/links.h"
#include "daemon/log_events.h"
#include "daemon/store/sample_queries.h"
#include "daemon/store/store_writer.h"
#include "daemon/systemd_notify.h"

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

enum {
    SIGNAL_COUNT = sizeof handled_signals / sizeof *handled_signals,
    MAX_LOGGED_WARNINGS = 30,
};

struct service {
    uv_loop_t loop;
    uv_check_t after_reading;
    uv_prepare_t before_waiting;
    uv_signal_t signals[SIGNAL_COUNT];
    struct loop_timer timer;
    struct drops drops;
    struct log log;
    int64_t logged_seq; /* the last event that was logged, by this process or before a restart */
    struct config_loader *loader;
    struct reload reload;
    bool reload_failed;
    struct compile_workers compilers;
    bool is_open, is_ready; /* it is answering; and all tasks of its first config are compiled too */
    bool has_refused_task;  /* of that config, which ends the start */
    struct error refusal;
    struct store_writer *writer;
    struct history_worker history;
    struct deferred_runner runner;
    struct fleet *fleet;
    struct links *links;
    struct clients *clients;
    struct decision_workers *workers;
    struct explain_worker *explain_worker;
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

static void host_on_spec_change(void *context, struct vehicle *vehicle, const struct vehicle_spec *spec)
{
    (void)context;
    links_note_spec_change(vehicle, spec);
}

static void service_run_deferred(void *context, struct deferred_request *deferred)
{
    struct service *service = context;
    if (service->loader->stop_asked) {
        deferred->failed = !error_set(&deferred->error, "the daemon is stopping");
        deferred_finish(deferred);
    } else if (deferred->kind == DEFERRED_RELOAD) {
        reload_ask(&service->reload, deferred);
    } else {
        history_worker_submit(&service->history, deferred);
    }
}

static void service_on_answer(void *context)
{
    clients_wake(((struct service *)context)->clients);
}

static void service_on_reload_begin(void *context)
{
    struct service *service = context;
    notify_reloading();
    log_line(&service->log, "reloading %s", service->loader->path);
}

/* The log takes only so many lines a second, and a flood of warnings must not crowd out the events that follow. */
static void service_log_warnings(struct service *service, const struct config *config)
{
    int count = 0;
    for (const struct config_warning *warning = config->warnings; warning; warning = warning->next)
        if (++count <= MAX_LOGGED_WARNINGS)
            log_at(&service->log, LOG_WARNING, "%s", warning->message);
    if (count > MAX_LOGGED_WARNINGS)
        log_at(&service->log, LOG_WARNING, "warning: the config has %d warnings; 'stmonctl check' prints them all",
               count);
}

/* Puts a reloaded config into force. Returns false, with the old config still in force, if that fails. */
static bool service_apply(void *context, struct compiled_config *compiled, struct run_changes *changes,
                          struct error *error)
{
    struct service *service = context;
    const struct config *config = compiled->config;
    /* A daemon that has no telemetry sockets yet opens the new config's. Later reloads are compared with those. */
    if (service->reload.running->config->daemon.telemetry_count == 0) {
        if (!links_open(service->links, &config->daemon, error))
            return false;
        compiled_config_release(service->reload.running);
        service->reload.running = compiled_config_retain(compiled);
    }
    if (!fleet_reload(service->fleet, compiled, changes))
        return error_set(error, "out of memory");
    service_log_warnings(service, config);
    links_apply_config(service->links, &config->daemon);
    store_writer_set_limits(service->writer, &config->daemon);
    /* The config is in force by now, so what fails here concerns single vehicles. */
    if (!links_open_routes(service->links, error))
        log_at(&service->log, LOG_ERR, "error: %s", error->message);
    if (!fleet_start_all(service->fleet, error))
        log_at(&service->log, LOG_ERR, "error: %s", error->message);
    log_line(&service->log, "reloaded; vehicles: %zu, tasks: %zu", config->vehicle_count, config->task_count);
    if (changes->moved || changes->outdated || changes->stopped)
        log_line(&service->log, "runs moved to a changed task: %zu, left with an outdated one: %zu, stopped: %zu",
                 changes->moved, changes->outdated, changes->stopped);
    return true;
}

static void service_on_reload_end(void *context, const struct error *failure)
{
    struct service *service = context;
    service->reload_failed = failure != NULL;
    notify_reloaded(&service->notifier);
    if (failure)
        log_at(&service->log, LOG_ERR, "error: reload refused, nothing has changed: %s", failure->message);
    clients_wake(service->clients);
    malloc_trim(0); /* reading a large config leaves more behind than its fleet needs */
}

static void service_on_compiled(void *context, const struct compiled_task *task, const struct error *refusal)
{
    struct service *service = context;
    if (refusal && task->is_needed_to_start) {
        service->has_refused_task = true;
        service->refusal = *refusal;
        service->loader->stop_asked = 1;
        uv_stop(&service->loop);
    } else if (refusal) {
        log_at(&service->log, LOG_ERR, "error: the runs of task %s are stopped: %s", task->spec->name,
               refusal->message);
    }
}

static struct health service_health(void *context)
{
    const struct service *service = context;
    return (struct health){.store_problem = store_writer_problem(service->writer),
                           .reload_failed = service->reload_failed};
}

static void service_announce_if_ready(struct service *service)
{
    if (!service->is_open || service->is_ready || fleet_tasks_to_start(service->fleet) > 0)
        return;
    service->is_ready = true;
    malloc_trim(0); /* compiling leaves more behind than the tables need */
    const struct config *config = fleet_config(service->fleet)->config;
    log_line(&service->log, "ready; vehicles: %zu, tasks: %zu, control socket: %s", config->vehicle_count,
             config->task_count, config->daemon.control);
    notify_ready(&service->notifier, &service->loop, service->fleet, (struct health_probe){service, service_health});
    reload_allow(&service->reload);
}

/* Deadlines are checked after the sockets are read, so that a reply that has arrived is not taken for silence. */
static void service_after_reading(uv_check_t *handle)
{
    struct service *service = handle->loop->data;
    /* Clients may be waiting for runs whose task has just been compiled. */
    if (fleet_advance(service->fleet))
        clients_wake(service->clients);
    service_announce_if_ready(service);
}

/* Returns when the fleet is next due, rounded up to a millisecond so that a large fleet is polled in batches. */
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
    int64_t published = event_ring_last_published(fleet_events(service->fleet));
    int64_t store_due = store_writer_turn(service->writer);
    history_worker_set_saved_seq(&service->history, store_writer_saved_seq(service->writer));
    /* Events that the store writer has just published need another turn, in which the clients get them. */
    unfinished |= published != event_ring_last_published(fleet_events(service->fleet));
    links_flush(service->links);
    log_overload(&service->log, fleet_is_overloaded(service->fleet));
    log_events(&service->log, fleet_events(service->fleet), &service->logged_seq);
    decision_workers_turn(service->workers);
    compile_workers_turn(&service->compilers);
    int64_t explain_due = explain_worker_turn(service->explain_worker);
    int64_t links_due = links_note_wait(service->links);
    int64_t due = unfinished ? clock_now_ns() : service_wake_time(service);
    /* A resumed run can be due since before this machine booted, which no timer can be set to. */
    loop_timer_set(&service->timer, MAX(MIN(MIN(due, explain_due), MIN(links_due, store_due)), 1));
}

static void service_on_signal(uv_signal_t *handle, int number)
{
    struct service *service = handle->loop->data;
    if (number == SIGHUP) {
        reload_ask(&service->reload, NULL);
        return;
    }
    log_line(&service->log, "stopping on SIG%s", sigabbrev_np(number));
    service->loader->stop_asked = 1;
    uv_stop(&service->loop);
}

static void service_hook_loop(struct service *service)
{
    uv_check_init(&service->loop, &service->after_reading);
    uv_prepare_init(&service->loop, &service->before_waiting);
    for (int i = 0; i < SIGNAL_COUNT; i++) {
        uv_signal_init(&service->loop, &service->signals[i]);
        uv_signal_start(&service->signals[i], service_on_signal, handled_signals[i]);
    }
}

static bool service_open_http(struct service *service, const struct address *address, struct error *error)
{
    if (address->kind == ADDRESS_NONE)
        return true;
    struct route_context context = {.fleet = service->fleet,
                                    .drops = &service->drops,
                                    .probe = {service, service_health},
                                    .store = {store_writer_path(service->writer), samples_read_run}};
    service->http = http_new(&service->loop, context, &service->drops, error);
    return service->http && http_open(service->http, address, error);
}

static bool service_open_store(struct service *service, struct compiled_config *compiled, struct error *error)
{
    const struct daemon_spec *spec = &compiled->config->daemon;
    bool opened = store_writer_open(service->writer, config_loader_state_dir(spec), compiled, error);
    service->logged_seq = event_ring_last_published(fleet_events(service->fleet));
    const char *path = store_writer_path(service->writer);
    service->history = (struct history_worker){
        .loop = &service->loop, .path = path, .context = service, .on_answer = service_on_answer};
    history_worker_init(&service->history);
    service->runner =
        (struct deferred_runner){.context = service, .send = service_run_deferred, .has_store = path != NULL};
    return opened;
}

/*
 * Runs the loop until every event so far is published: because it is saved, or because the store is slow or failing.
 * The last turn passes those events on to the clients and the log.
 */
static void service_publish_held(struct service *service)
{
    int64_t seq = fleet_events(service->fleet)->last_seq;
    while (store_writer_holds(service->writer, seq))
        uv_run(&service->loop, UV_RUN_ONCE);
    uv_run(&service->loop, UV_RUN_NOWAIT);
}

/* Compiles for a moment before anything is opened, so that a small config is either whole or refused by then. */
static void service_compile_first(struct service *service)
{
    service->compilers = (struct compile_workers){&service->loop, service->fleet,      service->loader,
                                                  service,        service_on_compiled, .pool = {{.task = NULL}}};
    int64_t end = MAX(service->loader->began_ns + START_COMPILE_WAIT_NS, clock_now_ns() + MIN_START_COMPILE_NS);
    loop_timer_set(&service->timer, end);
    while (fleet_tasks_to_start(service->fleet) > 0 && !service->loader->stop_asked && clock_now_ns() < end) {
        compile_workers_turn(&service->compilers);
        uv_run(&service->loop, UV_RUN_ONCE);
    }
}

static bool service_open(struct service *service, struct compiled_config *compiled, struct error *error)
{
    uint64_t seed;
    int status = uv_random(NULL, NULL, &seed, sizeof seed, 0, NULL);
    if (status < 0)
        return error_set(error, "cannot get random numbers: %s", uv_strerror(status));
    struct fleet_host host = {.context = service,
                              .now_ns = host_now_ns,
                              .wall_ns = host_wall_ns,
                              .send = host_send,
                              .on_spec_change = host_on_spec_change,
                              .has_explain_worker = true};
    service->fleet = fleet_new(compiled, host, seed);
    if (!service->fleet)
        return error_set(error, "out of memory");
    service->reload.fleet = service->fleet;
    service_compile_first(service);
    if (service->loader->stop_asked)
        return false;
    service->workers = decision_workers_new(&service->loop, service->fleet);
    service->links = links_new(&service->loop, service->fleet, &service->log);
    service->clients = clients_new(&service->loop, service->fleet, &service->drops, &service->runner);
    service->writer = store_writer_new(&service->loop, service->fleet, &service->log);
    service->explain_worker =
        explain_worker_new(&service->loop, fleet_explain_queue(service->fleet), service_on_answer, service);
    if (!service->explain_worker || !service->writer || !service->workers || !service->links || !service->clients)
        return error_set(error, "out of memory");

    /* The control socket comes last: once it is there, the daemon is serving. */
    const struct config *config = compiled->config;
    service_log_warnings(service, config);
    links_apply_config(service->links, &config->daemon);
    if (!service_open_store(service, compiled, error) || !links_open(service->links, &config->daemon, error) ||
        !links_open_routes(service->links, error) || !service_open_http(service, &config->daemon.http, error) ||
        !clients_open(service->clients, &config->daemon, error) || !fleet_start_all(service->fleet, error))
        return false;
    malloc_trim(0); /* reading a large config leaves more behind than its fleet needs */
    fleet_spread_starts(service->fleet);
    uv_check_start(&service->after_reading, service_after_reading);
    uv_prepare_start(&service->before_waiting, service_before_waiting);
    service_publish_held(service);
    service->is_open = true;
    if (fleet_tasks_to_start(service->fleet) > 0)
        log_line(&service->log, "answering; tasks still to compile: %zu", fleet_tasks_to_start(service->fleet));
    service_announce_if_ready(service);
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

/*
 * Shuts down in three steps: it closes every handle, runs the loop until the close callbacks and the background jobs
 * have finished, and then saves and frees. It also serves after service_open() has failed part of the way.
 */
static void service_close(struct service *service)
{
    service->loader->stop_asked = 1; /* cancels any compiling */
    reload_refuse_waiting(&service->reload);
    notify_stopping(&service->notifier);
    service_unhook_loop(service);
    loop_timer_close(&service->timer);
    if (service->http)
        http_close(service->http);
    if (service->clients)
        clients_close(service->clients);
    if (service->links)
        links_close(service->links);
    if (service->explain_worker)
        explain_worker_close(service->explain_worker);
    uv_run(&service->loop, UV_RUN_DEFAULT);
    if (service->writer)
        store_writer_flush(service->writer);
    /* This frees the deferred requests of the clients that have just been closed. */
    history_worker_set_saved_seq(&service->history, -1);
    if (service->fleet)
        log_events(&service->log, fleet_events(service->fleet), &service->logged_seq);
    http_free(service->http);
    clients_free(service->clients);
    links_free(service->links);
    explain_worker_free(service->explain_worker);
    decision_workers_free(service->workers);
    store_writer_free(service->writer);
    fleet_free(service->fleet);
    compiled_config_release(service->reload.running);
    uv_loop_close(&service->loop);
}

enum service_end service_run(struct compiled_config *compiled, struct config_loader *loader, struct error *error)
{
    struct service service = {.log.drops = &service.drops, .loader = loader};
    int status = uv_loop_init(&service.loop);
    if (status == 0)
        status = loop_timer_open(&service.timer, &service.loop);
    if (status < 0) {
        compiled_config_release(compiled);
        error_set(error, "cannot set up the event loop: %s", uv_strerror(status));
        return SERVICE_FAILED;
    }
    service.reload = (struct reload){.loop = &service.loop,
                                     .loader = loader,
                                     .running = compiled,
                                     .context = &service,
                                     .on_begin = service_on_reload_begin,
                                     .apply = service_apply,
                                     .on_end = service_on_reload_end};
    reload_init(&service.reload);
    service.loop.data = &service;
    service_hook_loop(&service);
    bool opened = service_open(&service, compiled, error);
    if (opened && loader->reload_asked)
        reload_ask(&service.reload, NULL);
    if (opened && !loader->stop_asked)
        uv_run(&service.loop, UV_RUN_DEFAULT);
    if (opened)
        service_publish_held(&service);
    enum service_end end = service.has_refused_task       ? SERVICE_TASK_REFUSED
                           : opened || loader->stop_asked ? SERVICE_STOPPED
                                                          : SERVICE_FAILED;
    if (service.has_refused_task)
        *error = service.refusal;
    service_close(&service);
    return end;
}
