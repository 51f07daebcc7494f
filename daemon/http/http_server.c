#include "daemon/http/http_server.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"
#include "daemon/http/page_vehicle_list.h"
#include "daemon/http/plot_worker.h"
#include "daemon/http/request.h"
#include "daemon/net/listener.h"

enum {
    MAX_CONNECTIONS = 64,
    CONNECTION_BYTES = 16384, /* for a request and the headers of its answer */
};

/* One connection, which carries one request. */
struct http_connection {
    struct exchange exchange; /* first, so that a pointer to its reply can be cast to the connection */
    struct http *http;
    int fd;           /* owned by the library */
    int64_t begun_ns; /* when its time limit began; 0 in a free slot */
    bool cut;         /* it has been shut down for passing that limit */
};

struct http {
    struct responder responder;
    struct MHD_Daemon *server;
    struct listener listener;
    uv_poll_t watcher;             /* on the library's epoll descriptor */
    uv_timer_t timer, count_timer; /* for http_run(), and for counting the fleet */
    struct http_connection clients[MAX_CONNECTIONS];
    size_t client_count;
};

static void http_on_timer(uv_timer_t *timer);

/*
 * A deferred reply is ready. Its connection is resumed with a new time limit, and the timer makes the library send the
 * reply. A reply that was finished before its connection was suspended needs none of that.
 */
static void http_on_reply(struct reply *reply)
{
    struct http_connection *client = (struct http_connection *)reply;
    struct http *http = client->http;
    if (!client->exchange.waiting)
        return;
    MHD_resume_connection(client->exchange.waiting);
    client->exchange.waiting = NULL;
    client->begun_ns = clock_now_ns();
    http->responder.waiting_count--;
    if (!uv_is_closing((uv_handle_t *)&http->timer))
        uv_timer_start(&http->timer, http_on_timer, 0, 0);
}

/* The library calls this when a connection starts and when it closes. `*slot` is the connection's socket context. */
static void http_on_connection(void *context, struct MHD_Connection *connection, void **slot,
                               enum MHD_ConnectionNotificationCode code)
{
    struct http *http = context;
    struct http_connection *client = *slot;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        client = http->clients;
        while (client->begun_ns) /* http_adopt() has seen to it that one is free */
            client++;
        int fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *client = (struct http_connection){
            .exchange.reply.on_finish = http_on_reply, .http = http, .fd = fd, .begun_ns = clock_now_ns()};
        *slot = client;
        http->client_count++;
    } else if (client) {
        buffer_free(&client->exchange.reply.body);
        *client = (struct http_connection){0};
        http->client_count--;
    }
}

/*
 * Cuts the connections that have lasted too long, other than those that wait for a deferred reply. The library's own
 * timeout would not do, as it starts again at every byte.
 */
static void http_sweep(struct http *http)
{
    int64_t now = clock_now_ns();
    for (struct http_connection *client = http->clients; client < http->clients + MAX_CONNECTIONS; client++) {
        if (!client->begun_ns || client->cut || client->exchange.waiting ||
            now - client->begun_ns < HTTP_MAX_CONNECTION_NS)
            continue;
        /* The library then finds the connection ended, and closes it. */
        shutdown(client->fd, SHUT_RDWR);
        client->cut = true;
        http->responder.drops->counts[DROP_IDLE]++;
    }
}

static void http_run(struct http *http)
{
    http_sweep(http);
    MHD_run(http->server);
    MHD_UNSIGNED_LONG_LONG wait_ms = HTTP_SWEEP_MS;
    /* The wait is at least 1 ms, as libuv would run a timer of 0 again before it did any I/O. */
    if (MHD_get_timeout(http->server, &wait_ms) == MHD_YES || http->client_count > 0)
        uv_timer_start(&http->timer, http_on_timer, MAX(MIN(wait_ms, HTTP_SWEEP_MS), 1), 0);
}

static void http_on_timer(uv_timer_t *timer)
{
    http_run(timer->data);
}

static void http_on_ready(uv_poll_t *watcher, int status, int events)
{
    (void)status;
    (void)events;
    http_run(watcher->data);
}

static bool http_adopt(void *context, int fd)
{
    struct http *http = context;
    union endpoint peer;
    socklen_t size = sizeof peer;
    if (http->client_count == MAX_CONNECTIONS || getpeername(fd, &peer.any, &size) < 0)
        return false;
    /* The library closes the descriptor even if it fails. */
    if (MHD_add_connection(http->server, fd, &peer.any, size) != MHD_YES)
        http->responder.drops->counts[DROP_CONNECTION]++;
    http_run(http);
    return true;
}

/* Keeps counting the fleet in the background, so that /metrics can answer at once from the last complete count. */
static void http_on_count(uv_timer_t *timer)
{
    struct route_context *context = timer->data;
    bool complete = fleet_counter_advance(&context->counter, context->fleet);
    uv_timer_start(timer, http_on_count, complete ? HTTP_COUNT_REST_MS : HTTP_COUNT_SLICE_MS, 0);
}

static bool http_start_server(struct http *http, uv_loop_t *loop)
{
    http->server = MHD_start_daemon(MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL,
                                    request_answer, &http->responder, MHD_OPTION_NOTIFY_CONNECTION, http_on_connection,
                                    http, MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES, MHD_OPTION_END);
    if (!http->server)
        return false;
    if (uv_poll_init(loop, &http->watcher, MHD_get_daemon_info(http->server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd) == 0)
        return true;
    MHD_stop_daemon(http->server);
    return false;
}

struct http *http_new(uv_loop_t *loop, struct route_context context, struct drops *drops, struct error *error)
{
    struct http *http = calloc(1, sizeof *http);
    if (!http || !http_start_server(http, loop)) {
        free(http);
        error_set(error, "cannot start the HTTP server");
        return NULL;
    }
    http->responder = (struct responder){.context = context, .drops = drops};
    http->listener = (struct listener){.loop = loop, .drops = drops, .context = http, .adopt = http_adopt};
    uv_timer_init(loop, &http->timer);
    uv_timer_init(loop, &http->count_timer);
    http->watcher.data = http->timer.data = http;
    http->count_timer.data = &http->responder.context;
    return http;
}

bool http_open(struct http *http, const struct address *address, struct error *error)
{
    struct route_context *context = &http->responder.context;
    context->listings = listing_queue_new(http->timer.loop, context);
    context->plot_worker = plot_worker_new(http->timer.loop, context->store);
    if (!context->listings || !context->plot_worker)
        return error_set(error, "cannot start the HTTP server");
    snprintf(http->responder.host, sizeof http->responder.host, "%s", address->host);
    uv_poll_start(&http->watcher, UV_READABLE, http_on_ready);
    uv_timer_start(&http->count_timer, http_on_count, 0, 0);
    return listener_add_tcp(&http->listener, address, error);
}

void http_close(struct http *http)
{
    listener_close(&http->listener);
    uv_close((uv_handle_t *)&http->watcher, NULL);
    uv_close((uv_handle_t *)&http->timer, NULL);
    uv_close((uv_handle_t *)&http->count_timer, NULL);
    why_requests_fail(&http->responder.context.why_requests);
    if (http->responder.context.listings)
        listing_queue_close(http->responder.context.listings);
    if (http->responder.context.plot_worker)
        plot_worker_close(http->responder.context.plot_worker);
}

void http_free(struct http *http)
{
    if (!http)
        return;
    MHD_stop_daemon(http->server);
    free(http->responder.context.listings);
    free(http->responder.context.plot_worker);
    free(http);
}
