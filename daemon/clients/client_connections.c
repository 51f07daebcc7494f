/*
 * Clients are served round-robin, a slice of output at a time, and with back-pressure both ways. A client gets its next
 * slice only once the kernel has taken the last, and is not read from while it has commands waiting. So a slow client
 * holds up neither the polling nor the other clients, and no output piles up for it.
 */
#include "daemon/clients/client_connections.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"
#include "daemon/clients/client_session.h"
#include "daemon/net/listener.h"
#include "proto/line_reader.h"

enum {
    MAX_CLIENTS = 1024,  /* for the socket and the port apiece, so that the open port cannot lock an operator out */
    SLICE_BYTES = 16384, /* the output for one client, after which the next gets its turn */
    SLICES_PER_TURN = 4, /* the limit of one clients_serve() */
};

struct client {
    struct stream stream; /* first, so that a pointer to it can be cast to the client */
    struct clients *clients;
    TAILQ_ENTRY(client) siblings;
    struct session session;
    struct line_reader reader;
    struct buffer commands; /* the lines that have been read, as client_queue_command() packs them */
    size_t commands_done;   /* the offset of the first that has not been run */
    int64_t active_ns;      /* when it was last written to, or was seen to be waiting for the daemon */
    bool ended;             /* it will send no more, but may still be reading */
};

struct clients {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct drops *drops;
    const struct deferred_runner *runner;
    struct listener listener;
    uv_timer_t sweeper;
    TAILQ_HEAD(, client) all; /* the one served longest ago first */
    size_t counts[2];         /* the clients on the read-only port, and those on the control socket */
    struct buffer out;        /* the slice being written, which all clients share */
    int64_t served_seq;       /* the last event that was published when clients were last served */
    bool has_work;            /* a client may have work that the event ring did not cause */
};

/*
 * Queues a line as its length in a size_t, its bytes, and a NUL. A line that was too long has a length of SIZE_MAX and
 * no bytes.
 */
static void client_queue_command(void *context, char *line, size_t length)
{
    struct client *client = context;
    size_t header = line ? length : SIZE_MAX;
    buffer_add(&client->commands, (const char *)&header, sizeof header);
    buffer_add(&client->commands, line, length);
    buffer_add(&client->commands, "", 1);
}

static bool client_run_command(struct client *client, struct buffer *out)
{
    if (client->session.phase != SESSION_READY || client->commands_done == client->commands.length)
        return false;
    char *entry = client->commands.data + client->commands_done;
    size_t header;
    memcpy(&header, entry, sizeof header);
    size_t length = header == SIZE_MAX ? 0 : header;
    client->commands_done += sizeof header + length + 1;
    session_command(&client->session, header == SIZE_MAX ? NULL : entry + sizeof header, length, out);
    return true;
}

static void client_wake(struct stream *stream)
{
    ((struct client *)stream)->clients->has_work = true;
}

static void client_on_bytes(struct stream *stream, char *bytes, size_t count)
{
    struct client *client = (struct client *)stream;
    /* WATCH never ends, so no later command could be answered. */
    if (client->session.phase == SESSION_WATCHING)
        return;
    line_reader_push(&client->reader, bytes, count, client_queue_command, client);
    if (client->commands.length > 0)
        stream_set_reading(stream, false);
    client_wake(stream);
}

/* Tools such as nc end their side at once, and still want the answers. */
static void client_on_end(struct stream *stream)
{
    struct client *client = (struct client *)stream;
    client->ended = true;
    line_reader_finish(&client->reader, client_queue_command, client);
    if (client->commands.length == 0 && stream_is_abandoned(stream))
        stream_close(stream);
    client_wake(stream);
}

static void client_on_closed(struct stream *stream)
{
    struct client *client = (struct client *)stream;
    TAILQ_REMOVE(&client->clients->all, client, siblings);
    client->clients->counts[client->session.trusted]--;
    line_reader_finish(&client->reader, NULL, NULL);
    session_end(&client->session);
    buffer_free(&client->commands);
    free(client);
}

/*
 * The client has nothing to do for now. Reads from it again if all its commands have run, or closes it if it is done.
 */
static void client_read_on_or_close(struct client *client)
{
    enum session_phase phase = client->session.phase;
    if (client->commands.length > 0 && client->commands_done == client->commands.length) {
        buffer_free(&client->commands);
        client->commands_done = 0;
        if (!client->ended)
            stream_set_reading(&client->stream, true);
    }
    if ((phase == SESSION_OVER || (phase == SESSION_READY && client->ended)) &&
        stream_unsent_bytes(&client->stream) == 0)
        stream_close(&client->stream);
}

/*
 * Writes about one slice at most, and only once the last has left. Returns the work done, in bytes. A step that took
 * long counts as a whole slice, however little it wrote.
 */
static size_t client_serve(struct client *client, struct buffer *out)
{
    if (stream_is_closing(&client->stream) || stream_unsent_bytes(&client->stream) > 0)
        return 0;
    buffer_truncate(out, 0);
    out->failed = client->commands.failed;
    bool busy;
    do
        busy = session_continue(&client->session, out) || client_run_command(client, out);
    while (busy && !out->failed && out->length < SLICE_BYTES && !client->session.should_yield);
    if (out->failed) {
        stream_close(&client->stream);
        return 0;
    }
    if (out->length > 0) {
        stream_write(&client->stream, out->data, out->length);
        client->active_ns = clock_now_ns();
    }
    if (busy)
        client_wake(&client->stream);
    else
        client_read_on_or_close(client);
    return client->session.should_yield ? SLICE_BYTES : out->length;
}

void clients_wake(struct clients *clients)
{
    clients->has_work = true;
}

static bool clients_have_work(const struct clients *clients)
{
    return clients->has_work || clients->served_seq != event_ring_last_published(fleet_events(clients->fleet));
}

bool clients_serve(struct clients *clients)
{
    if (!clients_have_work(clients))
        return false;
    clients->has_work = false;
    clients->served_seq = event_ring_last_published(fleet_events(clients->fleet));
    size_t unserved = clients->counts[0] + clients->counts[1];
    for (size_t written = 0; unserved > 0 && written < (size_t)SLICES_PER_TURN * SLICE_BYTES; unserved--) {
        struct client *client = TAILQ_FIRST(&clients->all);
        TAILQ_REMOVE(&clients->all, client, siblings);
        TAILQ_INSERT_TAIL(&clients->all, client, siblings);
        written += client_serve(client, &clients->out);
    }
    clients->has_work |= unserved > 0;
    return clients_have_work(clients);
}

/* Closes a client that has been idle for too long. Waiting for an answer is not idle, but leaving one unread is. */
static void client_close_if_idle(struct client *client, int64_t now)
{
    bool busy = client->session.phase != SESSION_READY;
    if (busy && stream_unsent_bytes(&client->stream) == 0)
        client->active_ns = now;
    bool idle = now - client->active_ns > (client->session.trusted ? CLIENT_CONTROL_IDLE_NS : CLIENT_READ_ONLY_IDLE_NS);
    client->clients->drops->counts[DROP_IDLE] += idle;
    /* A client that is not being read from can leave unnoticed while it waits for an event. */
    if (idle || (busy && stream_is_abandoned(&client->stream)))
        stream_close(&client->stream);
}

static void clients_sweep(uv_timer_t *timer)
{
    struct clients *clients = timer->data;
    for (struct client *client = TAILQ_FIRST(&clients->all); client; client = TAILQ_NEXT(client, siblings))
        client_close_if_idle(client, clock_now_ns());
    if (TAILQ_EMPTY(&clients->all))
        uv_timer_stop(timer);
}

static struct stream *clients_admit(void *context, uv_handle_type type)
{
    static const struct stream_handlers handlers = {
        .on_bytes = client_on_bytes, .on_end = client_on_end, .on_drained = client_wake, .on_closed = client_on_closed};
    struct clients *clients = context;
    bool trusted = type == UV_NAMED_PIPE;
    struct client *client = clients->counts[trusted] < MAX_CLIENTS ? calloc(1, sizeof *client) : NULL;
    if (!client)
        return NULL;
    client->clients = clients;
    client->active_ns = clock_now_ns();
    client->session = (struct session){
        .fleet = clients->fleet, .drops = clients->drops, .runner = clients->runner, .trusted = trusted};
    stream_init(&client->stream, clients->loop, type, &handlers);
    TAILQ_INSERT_TAIL(&clients->all, client, siblings);
    clients->counts[trusted]++;
    if (!uv_is_active((uv_handle_t *)&clients->sweeper))
        uv_timer_start(&clients->sweeper, clients_sweep, CLIENT_SWEEP_MS, CLIENT_SWEEP_MS);
    return &client->stream;
}

struct clients *clients_new(uv_loop_t *loop, struct fleet *fleet, struct drops *drops,
                            const struct deferred_runner *runner)
{
    struct clients *clients = malloc(sizeof *clients);
    if (!clients)
        return NULL;
    *clients = (struct clients){
        .loop = loop,
        .fleet = fleet,
        .drops = drops,
        .runner = runner,
        .listener = {.loop = loop, .drops = drops, .context = clients, .admit = clients_admit},
    };
    TAILQ_INIT(&clients->all);
    uv_timer_init(loop, &clients->sweeper);
    clients->sweeper.data = clients;
    return clients;
}

bool clients_open(struct clients *clients, const struct daemon_spec *spec, struct error *error)
{
    if (spec->clients.kind != ADDRESS_NONE && !listener_add_tcp(&clients->listener, &spec->clients, error))
        return false;
    return listener_add_unix(&clients->listener, spec->control, error);
}

void clients_close(struct clients *clients)
{
    listener_close(&clients->listener);
    uv_close((uv_handle_t *)&clients->sweeper, NULL);
    for (struct client *client = TAILQ_FIRST(&clients->all); client; client = TAILQ_NEXT(client, siblings)) {
        client_serve(client, &clients->out);
        stream_close(&client->stream);
    }
}

void clients_free(struct clients *clients)
{
    if (!clients)
        return;
    buffer_free(&clients->out);
    free(clients);
}
