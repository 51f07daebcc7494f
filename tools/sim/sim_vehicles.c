#include "tools/sim/sim_vehicles.h"

#include <math.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "lib/spec/task_spec.h"
#include "tools/sim/faulty_link.h"

enum {
    HELLO_MS = 500,             /* between HELLOs, until a poll comes */
    SILENCE_MS = 2000,          /* past the time at which a poll was due, before a vehicle says HELLO again */
    HELLO_SCAN_MS = 20,         /* between scans for vehicles whose HELLO is due */
    HELLO_SCAN_VEHICLES = 4096, /* in one scan, so that a large fleet does not say HELLO in one burst */
    VEHICLES_PER_SOCKET = 512,
};

struct sim_vehicle {
    const char *name;
    const struct task_spec *task;
    const struct flight *flight;
    struct sim_endpoint *endpoint;
    struct signer signer;
    struct sim_route route; /* by which it was last polled */
    uint64_t origin_ns;     /* when its flight began: at the last poll of tick 0 */
    struct random random;
    uint64_t hello_at; /* when its next HELLO is due, in ms of loop time */
    unsigned epoch;    /* of the endpoint at the last HELLO */
    bool calls, done;  /* it has no address, and so calls the daemon; it has had DONE for all its runs */
    char run[48];      /* the start of the latest run's token */
    int64_t tick;      /* the latest that was polled in this run */
    int64_t polls;     /* of this flight, not counting repeats */
    bool is_watched;   /* it repeats a standing task, so it is never done */
    bool flies_on;     /* it has several tasks or a standing one, so a new run may begin in the middle of its flight */
    bool is_first_run; /* no other run has polled it since its flight began */
    size_t task_count, ended_count;
    uint32_t ended[MAX_VEHICLE_TASKS]; /* hashes of the tokens of the latest runs that have had DONE, in a ring */
};

struct sim_fleet {
    uv_loop_t *loop;
    struct network *network;
    struct faulty_link link;
    uv_timer_t hello_scan, stream;
    enum verbosity verbosity;
    size_t count, done_count, hello_scan_next;
    uint64_t polls;
    uint64_t now_ns;               /* when the poll at hand was read, or the stream fell due */
    struct sim_vehicle vehicles[]; /* sorted by name */
};

/* Reports where the vehicle is at this moment. `poll` is NULL for an unasked sample. */
static void vehicle_send_state(struct sim_fleet *fleet, struct sim_vehicle *vehicle,
                               const struct telemetry_message *poll)
{
    double ticks = (double)(fleet->now_ns - vehicle->origin_ns) / (double)vehicle->task->model->step_ns;
    double silent_from = fleet->link.faults->silent_from;
    struct state_report report = {.vehicle = vehicle->name,
                                  .signer = &vehicle->signer,
                                  .run = poll ? poll->run : NULL,
                                  .model = vehicle->task->model};
    if ((silent_from > 0 && (poll && vehicle->is_first_run ? (double)poll->tick : ticks) >= silent_from) ||
        !flight_state_at(vehicle->flight, report.model, ticks, &report.state))
        return;
    report.tick = poll ? poll->tick : 0;
    report.random.state = random_bits(&vehicle->random);
    faulty_link_report(&fleet->link, &vehicle->route, report);
}

static void vehicle_stream(struct sim_fleet *fleet, struct sim_vehicle *vehicle)
{
    if (!vehicle->done && route_is_open(&vehicle->route))
        vehicle_send_state(fleet, vehicle, NULL);
}

static void stream_due(uv_timer_t *timer)
{
    struct sim_fleet *fleet = timer->data;
    for (size_t i = 0; i < fleet->count; i++) {
        fleet->now_ns = uv_hrtime();
        vehicle_stream(fleet, &fleet->vehicles[i]);
    }
    network_flush(fleet->network);
}

/* A mute vehicle answers no poll, but if it streams, the poll of tick 0 sets off an unasked sample at once. */
static void vehicle_answer(struct sim_fleet *fleet, struct sim_vehicle *vehicle, const struct sim_route *to,
                           const struct telemetry_message *poll)
{
    const struct faults *faults = fleet->link.faults;
    vehicle->route = *to;
    if (!faults->mute)
        vehicle_send_state(fleet, vehicle, poll);
    else if (poll->tick == 0 && faults->stream_hz > 0)
        vehicle_stream(fleet, vehicle);
}

/* Puts off the next HELLO until the poll that is due within `within_ms` is well overdue. */
static void vehicle_expect_poll(const struct sim_fleet *fleet, struct sim_vehicle *vehicle, double within_ms)
{
    vehicle->hello_at = uv_now(fleet->loop) + (uint64_t)fmin(within_ms, 1e15) + SILENCE_MS;
}

static bool vehicle_in_run(const struct sim_vehicle *vehicle, const char *run)
{
    return strncmp(vehicle->run, run, sizeof vehicle->run - 1) == 0;
}

/* Notes a poll. A new run token starts the flight again from its beginning, unless the vehicle flies on. */
static void vehicle_polled(struct sim_fleet *fleet, struct sim_vehicle *vehicle, const struct telemetry_message *poll)
{
    if (!vehicle_in_run(vehicle, poll->run)) {
        snprintf(vehicle->run, sizeof vehicle->run, "%s", poll->run);
        /* Only an incident or a further task explains a new token in mid-run. Otherwise the vehicle joins that run. */
        bool joins = poll->tick > 0 && !vehicle->is_watched && vehicle->task_count == 1;
        vehicle->is_first_run = !vehicle->flies_on || joins || vehicle->done || vehicle->polls == 0;
        vehicle->tick = -1;
        if (vehicle->is_first_run) {
            fleet->done_count -= vehicle->done;
            vehicle->done = false;
            vehicle->polls = 0;
            vehicle->ended_count = 0;
        }
    }
    /*
     * The first poll of a flight fixes its clock, and a repeated poll of tick 0 fixes it anew. A vehicle that joins a
     * run under way, as after its own restart, thus takes up its flight at the tick that is polled.
     */
    if (vehicle->is_first_run && (vehicle->tick < 0 || (vehicle->tick == 0 && poll->tick == 0)))
        vehicle->origin_ns = fleet->now_ns - (uint64_t)poll->tick * (uint64_t)vehicle->task->model->step_ns;
    if (poll->tick > vehicle->tick) {
        vehicle->tick = poll->tick;
        vehicle->polls++;
        fleet->polls++;
        if (fleet->verbosity >= VERBOSITY_POLLS)
            printf("%s: polled at tick %lld\n", vehicle->name, (long long)poll->tick);
    }
    vehicle_expect_poll(fleet, vehicle, (double)vehicle->task->model->step_ns / 1e6 * vehicle->task->max_sleep);
}

static void vehicle_print_outcome(const struct sim_vehicle *vehicle, const char *verdict)
{
    const struct flight *flight = vehicle->flight;
    printf("%s: %s, %lld polls", vehicle->name, verdict, (long long)vehicle->polls);
    if (vehicle->polls)
        printf(", the last at tick %lld", (long long)vehicle->tick);
    if (flight->breach_tick >= 0)
        printf("; its flight breaks a clause at tick %d: %s", flight->breach_tick,
               vehicle->task->clauses[flight->breach_clause]->text);
    putchar('\n');
}

/* Notes that a run has ended. False if that is known already. */
static bool vehicle_note_ended(struct sim_vehicle *vehicle, const char *run)
{
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (; *run; run++)
        hash = (hash ^ (unsigned char)*run) * 16777619U;
    for (size_t i = 0; i < vehicle->ended_count && i < MAX_VEHICLE_TASKS; i++)
        if (vehicle->ended[i] == hash)
            return false;
    vehicle->ended[vehicle->ended_count++ % MAX_VEHICLE_TASKS] = hash;
    return true;
}

/*
 * Handles DONE, unless it is a repeat or is for another run. One poll serves all of a vehicle's runs, so with several
 * tasks a run may end whose token has never been seen.
 */
static void vehicle_finish(struct sim_fleet *fleet, struct sim_vehicle *vehicle, const struct telemetry_message *done)
{
    bool is_other =
        vehicle->polls && vehicle->task_count == 1 && !vehicle->is_watched && !vehicle_in_run(vehicle, done->run);
    if (vehicle->done || is_other || !vehicle_note_ended(vehicle, done->run))
        return;
    if (fleet->verbosity >= VERBOSITY_VERDICTS)
        vehicle_print_outcome(vehicle, done->verdict);
    vehicle->done = !vehicle->is_watched && vehicle->ended_count >= vehicle->task_count;
    if (vehicle->done && ++fleet->done_count == fleet->count)
        uv_stop(fleet->loop);
}

static int vehicle_compare(const void *a, const void *b)
{
    return strcmp(((const struct sim_vehicle *)a)->name, ((const struct sim_vehicle *)b)->name);
}

static void line_received(void *context, const struct sim_route *from, char *line, size_t length)
{
    struct sim_fleet *fleet = context;
    struct telemetry_message message;
    struct seal seal;
    char text[TELEMETRY_MAX_LINE];
    bool sealed = seal_read(line, length, &seal);
    length = sealed ? seal.text_length : length;
    /* Parsing cuts a line up, and the seal has yet to be checked against the original, so a copy is parsed. */
    if (!telemetry_parse(memcpy(text, line, length), length, &message) || message.verb == TELEMETRY_OTHER)
        return;
    struct sim_vehicle key = {.name = message.vehicle};
    struct sim_vehicle *vehicle = bsearch(&key, fleet->vehicles, fleet->count, sizeof key, vehicle_compare);
    if (!vehicle || vehicle->endpoint != from->endpoint ||
        !faulty_link_authenticate(&fleet->link, from, &vehicle->signer, &message, sealed ? &seal : NULL))
        return;
    if (message.verb == TELEMETRY_POLL) {
        fleet->now_ns = uv_hrtime();
        vehicle_polled(fleet, vehicle, &message);
        vehicle_answer(fleet, vehicle, from, &message);
    } else if (message.verb == TELEMETRY_SLEEP) {
        vehicle_expect_poll(fleet, vehicle, (double)message.sleep_ms);
        if (fleet->verbosity >= VERBOSITY_POLLS)
            printf("%s: sleeps for %lld ms\n", vehicle->name, (long long)message.sleep_ms);
    } else if (message.verb == TELEMETRY_DONE) {
        vehicle_finish(fleet, vehicle, &message);
    } else if (message.verb == TELEMETRY_SYNC) {
        /* The daemon refused a line because its seal was stale. The vehicle now knows its nonce, and calls again. */
        vehicle->hello_at = 0;
    }
}

static void vehicle_send_hello(struct sim_fleet *fleet, struct sim_vehicle *vehicle)
{
    struct sim_route route;
    uint64_t now = uv_now(fleet->loop);
    if (!vehicle->calls || vehicle->done || !endpoint_route(vehicle->endpoint, &route))
        return;
    if (now < vehicle->hello_at && vehicle->epoch == endpoint_epoch(vehicle->endpoint))
        return;
    vehicle->hello_at = now + HELLO_MS;
    vehicle->epoch = endpoint_epoch(vehicle->endpoint);
    faulty_link_send(&fleet->link, &route, &vehicle->signer,
                     &(struct telemetry_message){.verb = TELEMETRY_HELLO, .vehicle = vehicle->name});
}

static void hello_scan_due(uv_timer_t *timer)
{
    struct sim_fleet *fleet = timer->data;
    for (size_t i = 0; i < fleet->count && i < HELLO_SCAN_VEHICLES; i++) {
        vehicle_send_hello(fleet, &fleet->vehicles[fleet->hello_scan_next]);
        fleet->hello_scan_next = (fleet->hello_scan_next + 1) % fleet->count;
    }
    network_flush(fleet->network);
}

/* Vehicles that call are spread over the daemon's addresses in turn, up to VEHICLES_PER_SOCKET to a socket. */
struct callers {
    size_t count;
    struct sim_endpoint **endpoints; /* the one being filled, for each address */
};

static struct sim_endpoint *caller_choose_endpoint(struct sim_fleet *fleet, const struct daemon_spec *daemon,
                                                   struct callers *callers, struct error *error)
{
    if (daemon->telemetry_count == 0) {
        error_set(error, "a vehicle has no address, and the daemon has no telemetry address for it to call");
        return NULL;
    }
    size_t index = callers->count % daemon->telemetry_count, turn = callers->count / daemon->telemetry_count;
    callers->count++;
    if (turn % VEHICLES_PER_SOCKET == 0)
        callers->endpoints[index] = network_call(fleet->network, &daemon->telemetry[index], error);
    return callers->endpoints[index];
}

static bool sim_fleet_init_vehicles(struct sim_fleet *fleet, const struct config *config,
                                    const struct flight_assignment *assignment, struct error *error)
{
    struct callers callers = {.endpoints = calloc(config->daemon.telemetry_count + 1, sizeof(struct sim_endpoint *))};
    bool placed = (callers.endpoints && fleet->network) || error_set(error, "out of memory");
    for (size_t i = 0; placed && callers.endpoints && i < fleet->count; i++) {
        const struct vehicle_spec *spec = &config->vehicles[i];
        struct sim_vehicle *vehicle = &fleet->vehicles[i];
        *vehicle = (struct sim_vehicle){.name = spec->name,
                                        .task = flight_assignment_task(assignment, i),
                                        .task_count = vehicle_spec_task_count(spec),
                                        .flight = flight_assignment_flight(assignment, i),
                                        .calls = spec->address.kind == ADDRESS_NONE};
        bool is_standing = task_spec_horizon(vehicle->task) < 0;
        vehicle->is_watched = is_standing && spec->repeat;
        vehicle->flies_on = is_standing || vehicle->task_count > 1;
        vehicle->signer = (struct signer){.key = spec->key, .end.side = SEAL_VEHICLE};
        while (spec->key && vehicle->signer.end.nonce == 0)
            randombytes_buf(&vehicle->signer.end.nonce, sizeof vehicle->signer.end.nonce);
        vehicle->endpoint = vehicle->calls ? caller_choose_endpoint(fleet, &config->daemon, &callers, error)
                                           : network_listen(fleet->network, &spec->address, error);
        placed = vehicle->endpoint != NULL;
    }
    free(callers.endpoints);
    return placed;
}

struct sim_fleet *sim_fleet_new(uv_loop_t *loop, const struct config *config,
                                const struct flight_assignment *assignment, const struct sim_options *options,
                                struct error *error)
{
    struct sim_fleet *fleet = calloc(1, sizeof *fleet + config->vehicle_count * sizeof *fleet->vehicles);
    if (!fleet) {
        error_set(error, "out of memory");
        return NULL;
    }
    *fleet = (struct sim_fleet){.loop = loop, .verbosity = options->verbosity, .count = config->vehicle_count};
    fleet->network = network_new(loop, line_received, fleet);
    uv_timer_init(loop, &fleet->hello_scan);
    uv_timer_init(loop, &fleet->stream);
    fleet->hello_scan.data = fleet->stream.data = fleet;
    faulty_link_init(&fleet->link, loop, fleet->network, &options->faults);
    if (!sim_fleet_init_vehicles(fleet, config, assignment, error)) {
        sim_fleet_free(fleet);
        return NULL;
    }
    qsort(fleet->vehicles, fleet->count, sizeof *fleet->vehicles, vehicle_compare);
    /* The seed is inverted so that the faults do not draw the same numbers as the flights did. */
    struct random seeds = {~options->seed};
    for (size_t i = 0; i < fleet->count; i++)
        fleet->vehicles[i].random.state = random_bits(&seeds);
    uv_timer_start(&fleet->hello_scan, hello_scan_due, 0, HELLO_SCAN_MS);
    if (options->faults.stream_hz > 0)
        uv_timer_start(&fleet->stream, stream_due, 0, (uint64_t)lround(1000 / options->faults.stream_hz));
    return fleet;
}

void sim_fleet_free(struct sim_fleet *fleet)
{
    uv_close((uv_handle_t *)&fleet->hello_scan, NULL);
    uv_close((uv_handle_t *)&fleet->stream, NULL);
    faulty_link_close(&fleet->link);
    if (fleet->network)
        network_close(fleet->network);
    uv_run(fleet->loop, UV_RUN_DEFAULT);
    network_free(fleet->network);
    free(fleet);
}

void sim_fleet_print_summary(const struct sim_fleet *fleet)
{
    printf("%zu of %zu vehicles done, %llu polls\n", fleet->done_count, fleet->count, (unsigned long long)fleet->polls);
}
