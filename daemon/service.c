#include "daemon/service.h"

#include <string.h>
#include <sys/param.h>

#include "daemon/clients/clients.h"
#include "daemon/clock.h"
#include "daemon/http/http.h"
#include "daemon/links/links.h"
#include "daemon/notify.h"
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
    struct fleet *fleet;
    struct links *links;
    struct clients *clients;
    struct workers *workers;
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

static void host_offload(void *context, struct search *search)
{
    workers_submit(((struct service *)context)->workers, search);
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
    links_flush(service->links);
    log_events(&service->log, fleet_journal(service->fleet));
    int64_t turn = links_note_wait(service->links);
    int64_t due = unfinished ? clock_now_ns() : service_wake_time(service);
    alarm_set(&service->alarm, MIN(due, turn));
}

static void service_on_signal(uv_signal_t *handle, int number)
{
    struct service *service = handle->loop->data;
    if (number == SIGHUP) {
        log_line(&service->log, "SIGHUP ignored: a change of config needs a restart");
        return;
    }
    log_line(&service->log, "stopping on SIG%s", sigabbrev_np(number));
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
    (void)context;
    return (struct health){0};
}

static bool service_open_http(struct service *service, const struct address *address, struct error *error)
{
    if (address->kind == ADDRESS_NONE)
        return true;
    struct site site = {
        .fleet = service->fleet, .drops = &service->drops, .context = service, .health = service_health};
    service->http = http_new(&service->loop, site, &service->drops, error);
    return service->http && http_open(service->http, address, error);
}

static bool service_open(struct service *service, struct catalog *catalog, struct error *error)
{
    uint64_t seed;
    int status = uv_random(NULL, NULL, &seed, sizeof seed, 0, NULL);
    if (status < 0)
        return error_set(error, "cannot get random numbers: %s", uv_strerror(status));
    struct fleet_host host = {
        .context = service, .now_ns = host_now_ns, .wall_ns = host_wall_ns, .send = host_send, .offload = host_offload};
    service->fleet = fleet_new(catalog, host, seed);
    if (!service->fleet)
        return error_set(error, "out of memory");
    service->workers = workers_new(&service->loop, service->fleet);
    service->links = links_new(&service->loop, service->fleet, &service->log);
    service->clients = clients_new(&service->loop, service->fleet, &service->drops);
    if (!service->workers || !service->links || !service->clients)
        return error_set(error, "out of memory");

    /* The control socket comes last: once it is there, the daemon is ready. */
    const struct config *config = catalog->config;
    if (!links_open(service->links, &config->daemon, error) ||
        !service_open_http(service, &config->daemon.http, error) ||
        !clients_open(service->clients, &config->daemon, error) || !fleet_start_all(service->fleet, error))
        return false;
    log_line(&service->log, "ready; vehicles: %zu, tasks: %zu, control socket: %s", config->vehicle_count,
             config->task_count, config->daemon.control);
    notify_ready(&service->notifier, &service->loop, service->fleet);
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
    if (service->workers)
        workers_close(service->workers);
    uv_run(&service->loop, UV_RUN_DEFAULT);
    if (service->fleet)
        log_events(&service->log, fleet_journal(service->fleet));
    http_free(service->http);
    clients_free(service->clients);
    links_free(service->links);
    workers_free(service->workers);
    fleet_free(service->fleet);
    uv_loop_close(&service->loop);
}

bool service_run(struct catalog *catalog, const volatile sig_atomic_t *stop_asked, struct error *error)
{
    struct service service = {.log.drops = &service.drops};
    int status = uv_loop_init(&service.loop);
    if (status == 0)
        status = alarm_open(&service.alarm, &service.loop);
    if (status < 0)
        return error_set(error, "cannot set up the event loop: %s", uv_strerror(status));
    service.loop.data = &service;
    service_hook_loop(&service);
    bool opened = service_open(&service, catalog, error);
    if (opened && !*stop_asked)
        uv_run(&service.loop, UV_RUN_DEFAULT);
    service_close(&service);
    return opened;
}
