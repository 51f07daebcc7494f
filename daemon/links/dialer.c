#include "daemon/links/dialer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/links/tcp_connection.h"
#include "daemon/links/udp_ports.h"

enum dialer_phase {
    DIALER_IDLE,
    DIALER_WAITING, /* for the timer to begin the next attempt */
    DIALER_RESOLVING,
    DIALER_CONNECTING,
    DIALER_CONNECTED, /* for UDP, the host has been looked up */
};

struct dialer {
    struct links *links;
    struct route *route; /* NULL once the dialer is discarded */
    struct connection *connection;
    uv_timer_t timer; /* the back-off delay, or the timeout while connecting */
    union {
        uv_getaddrinfo_t resolve;
        uv_connect_t connect;
    } request;
    enum dialer_phase phase;
    unsigned references; /* one for the timer, and one for a request under way */
    unsigned failures;   /* since a connection last brought any bytes */
    uint64_t delay_ms;   /* the next back-off delay */
};

struct dialer *dialer_new(struct links *links, struct route *route)
{
    struct dialer *dialer = malloc(sizeof *dialer);
    if (!dialer)
        return NULL;
    *dialer = (struct dialer){.links = links, .route = route, .references = 1, .delay_ms = DIAL_FIRST_DELAY_MS};
    uv_timer_init(links->loop, &dialer->timer);
    dialer->timer.data = dialer;
    return dialer;
}

static void dialer_release(struct dialer *dialer)
{
    if (--dialer->references == 0)
        free(dialer);
}

static void dialer_on_timer_closed(uv_handle_t *timer)
{
    dialer_release(timer->data);
}

/* Drops the reference of a finished request. False if the dialer was discarded meanwhile, and so may be freed. */
static bool dialer_end_request(struct dialer *dialer)
{
    bool wanted = dialer->route != NULL;
    if (wanted)
        dialer->references--;
    else
        dialer_release(dialer);
    return wanted;
}

void dialer_discard(struct dialer *dialer)
{
    dialer->route = NULL;
    if (dialer->phase == DIALER_RESOLVING)
        uv_cancel((uv_req_t *)&dialer->request.resolve);
    if (dialer->connection) {
        dialer->connection->dialer = NULL;
        stream_close(&dialer->connection->stream);
    }
    uv_close((uv_handle_t *)&dialer->timer, dialer_on_timer_closed);
}

static const struct vehicle_spec *dialer_spec(const struct dialer *dialer)
{
    return vehicle_get_spec(dialer->route->vehicle);
}

static void dialer_on_due(uv_timer_t *timer);

static void dialer_wait(struct dialer *dialer, uint64_t delay_ms)
{
    dialer->phase = DIALER_WAITING;
    uv_timer_start(&dialer->timer, dialer_on_due, delay_ms, 0);
}

static void dialer_back_off(struct dialer *dialer)
{
    uv_timer_stop(&dialer->timer);
    dialer->phase = DIALER_IDLE;
    if (dialer->links->closing || vehicle_is_done(dialer->route->vehicle))
        return;
    dialer_wait(dialer, dialer->delay_ms);
    dialer->delay_ms = MIN(dialer->delay_ms + dialer->delay_ms / 2, DIAL_MAX_DELAY_MS);
}

/* Only the first failure in a row is logged. If there is a connection, the back-off begins once that has closed. */
static void dialer_fail(struct dialer *dialer, int status)
{
    if (dialer->failures++ == 0 && !dialer->links->closing) {
        const struct vehicle_spec *spec = dialer_spec(dialer);
        log_at(dialer->links->log, LOG_WARNING, "%s: cannot reach %s port %u: %s", spec->name, spec->address.host,
               spec->address.port, uv_strerror(status));
    }
    if (dialer->connection)
        stream_close(&dialer->connection->stream);
    else
        dialer_back_off(dialer);
}

static void dialer_note_closed(struct dialer *dialer, bool worked)
{
    dialer->connection = NULL;
    if (worked) {
        dialer->failures = 0;
        dialer->delay_ms = DIAL_FIRST_DELAY_MS;
    }
    dialer_back_off(dialer);
}

static void dialer_on_connected(uv_connect_t *request, int status)
{
    struct dialer *dialer = request->data;
    if (!dialer_end_request(dialer))
        return;
    if (status < 0) {
        /* A timeout cancels the request by closing the connection, and has been counted as a failure already. */
        if (status != UV_ECANCELED)
            dialer_fail(dialer, status);
        return;
    }
    connection_attach(dialer->connection, dialer->route);
    stream_begin(&dialer->connection->stream);
    uv_timer_stop(&dialer->timer);
    dialer->phase = DIALER_CONNECTED;
    fleet_note_connection(dialer->links->fleet, dialer->route->vehicle, true);
}

static int dialer_connect(struct dialer *dialer, const union endpoint *remote)
{
    dialer->connection = connection_new(dialer->links, dialer, dialer->route->mavlink != NULL);
    if (!dialer->connection)
        return UV_ENOMEM;
    dialer->connection->on_dialled_closed = dialer_note_closed;
    dialer->phase = DIALER_CONNECTING;
    dialer->request.connect.data = dialer;
    uv_timer_start(&dialer->timer, dialer_on_due, DIAL_TIMEOUT_MS, 0);
    int status = uv_tcp_connect(&dialer->request.connect, &dialer->connection->stream.handle.tcp, &remote->any,
                                dialer_on_connected);
    dialer->references += status == 0;
    return status;
}

/* Uses the result of a look-up. TCP picks among the host's addresses by the count of failures; UDP takes the first. */
static int dialer_use_addresses(struct dialer *dialer, const struct addrinfo *found)
{
    const struct address *address = &dialer_spec(dialer)->address;
    union endpoint endpoints[MAX_ENDPOINTS];
    size_t count = endpoints_collect(endpoints, found, address->port);
    if (count == 0)
        return UV_EAI_NODATA;
    if (address->kind == ADDRESS_TCP)
        return dialer_connect(dialer, &endpoints[dialer->failures % count]);
    int status = route_set_udp_remote(dialer->links, dialer->route, &endpoints[0]);
    if (status == 0)
        dialer->phase = DIALER_CONNECTED;
    return status;
}

static void dialer_on_resolved(uv_getaddrinfo_t *request, int status, struct addrinfo *found)
{
    struct dialer *dialer = request->data;
    if (!dialer_end_request(dialer)) {
        uv_freeaddrinfo(found);
        return;
    }
    if (status == 0)
        status = dialer_use_addresses(dialer, found);
    uv_freeaddrinfo(found);
    if (status < 0)
        dialer_fail(dialer, status);
}

static int dialer_attempt(struct dialer *dialer)
{
    const struct address *address = &dialer_spec(dialer)->address;
    union endpoint remote;
    if (endpoint_parse(&remote, address))
        return dialer_connect(dialer, &remote);
    dialer->phase = DIALER_RESOLVING;
    dialer->request.resolve.data = dialer;
    int status = uv_getaddrinfo(dialer->links->loop, &dialer->request.resolve, dialer_on_resolved, address->host, NULL,
                                &(struct addrinfo){.ai_socktype = SOCK_STREAM});
    dialer->references += status == 0;
    return status;
}

static void dialer_on_due(uv_timer_t *timer)
{
    struct dialer *dialer = timer->data;
    int status = dialer->phase == DIALER_CONNECTING ? UV_ETIMEDOUT : dialer_attempt(dialer);
    if (status < 0)
        dialer_fail(dialer, status);
}

void dialer_start(struct dialer *dialer)
{
    if (dialer->phase != DIALER_IDLE)
        return;
    dialer->delay_ms = DIAL_FIRST_DELAY_MS;
    dialer_wait(dialer, 0);
}
