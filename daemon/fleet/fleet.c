#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/polling.h"
#include "daemon/fleet/run.h"

enum {
    WAKEUPS_PER_TURN = 256, /* so that replies are read between batches of polls */
    SPARE_EVENTS = 16384,
    EVENTS_PER_VEHICLE = 2, /* a start and a first verdict can come in one burst */
};

static const int64_t MAX_START_SPACING_NS = MILLISECOND / 10;

static bool fleet_enrol(struct fleet *fleet, const struct config *config)
{
    fleet->vehicles = calloc(config->vehicle_count + 1, sizeof *fleet->vehicles);
    if (!fleet->vehicles)
        return false;
    fleet->vehicle_count = config->vehicle_count;
    for (uint32_t i = 0; i < config->vehicle_count; i++) {
        fleet->vehicles[i] = (struct vehicle){.spec = &config->vehicles[i], .index = i};
        if (!name_map_put(&fleet->by_name, config->vehicles[i].name, &fleet->vehicles[i]))
            return false;
    }
    return true;
}

struct fleet *fleet_new(struct catalog *catalog, struct fleet_host host, uint64_t seed)
{
    struct fleet *fleet = malloc(sizeof *fleet);
    if (!fleet)
        return NULL;
    *fleet = (struct fleet){
        .host = host, .catalog = catalog_retain(catalog), .workspace = workspace_new(), .token_state = seed};
    size_t count = catalog->config->vehicle_count;
    if (fleet->workspace && fleet_enrol(fleet, catalog->config) && schedule_init(&fleet->schedule, count) &&
        journal_init(&fleet->journal, SPARE_EVENTS + EVENTS_PER_VEHICLE * count))
        return fleet;
    fleet_free(fleet);
    return NULL;
}

void fleet_free(struct fleet *fleet)
{
    if (!fleet)
        return;
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        run_destroy(&fleet->vehicles[i].run);
    journal_destroy(&fleet->journal);
    schedule_destroy(&fleet->schedule);
    if (fleet->workspace)
        workspace_free(fleet->workspace);
    catalog_release(fleet->catalog);
    free(fleet->vehicles);
    name_map_free(&fleet->by_name);
    free(fleet);
}

size_t fleet_size(const struct fleet *fleet)
{
    return fleet->vehicle_count;
}

struct vehicle *fleet_vehicle(const struct fleet *fleet, size_t index)
{
    return &fleet->vehicles[index];
}

struct vehicle *fleet_find(const struct fleet *fleet, const char *name)
{
    return name_map_get(&fleet->by_name, name);
}

const struct tally *fleet_tally(const struct fleet *fleet)
{
    return &fleet->tally;
}

const struct journal *fleet_journal(const struct fleet *fleet)
{
    return &fleet->journal;
}

bool fleet_start_all(struct fleet *fleet, struct error *error)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (!fleet->vehicles[i].spec->manual_start && !fleet_start(fleet, &fleet->vehicles[i], NULL, error))
            return false;

    /* Vehicles keep the phase of their first poll, so spreading those over the step evens out all later load. */
    int64_t now = fleet_now(fleet);
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = &fleet->vehicles[i];
        if (!vehicle_is_active(vehicle))
            continue;
        int64_t spacing = MIN(run_model(&vehicle->run)->step_ns / (int64_t)fleet->vehicle_count, MAX_START_SPACING_NS);
        polling_begin(fleet, vehicle, now + (int64_t)i * spacing);
    }
    return true;
}

bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error)
{
    if (vehicle_is_active(vehicle))
        return error_set(error, "%s is already running; stop it first", vehicle->spec->name);
    const struct catalog *catalog = fleet->catalog;
    const struct task *compiled = task ? catalog_find_task(catalog, task) : catalog->tasks[vehicle->spec->task];
    if (!compiled)
        return error_set(error, "unknown task '%s'", task);
    if (!run_begin(fleet, vehicle, compiled))
        return error_set(error, "out of memory");
    polling_begin(fleet, vehicle, fleet_now(fleet));
    return true;
}

bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, struct error *error)
{
    if (!vehicle_is_active(vehicle))
        return error_set(error, "%s is not running", vehicle->spec->name);
    run_stop(fleet, vehicle);
    return true;
}

void fleet_advance(struct fleet *fleet)
{
    for (int i = 0; i < WAKEUPS_PER_TURN; i++) {
        int64_t now = fleet_now(fleet);
        struct vehicle *vehicle = (struct vehicle *)schedule_take_due(&fleet->schedule, now);
        if (!vehicle)
            return;
        if (vehicle_is_active(vehicle))
            polling_wake(fleet, vehicle, now);
        else
            run_send_done(fleet, vehicle);
    }
}

int64_t fleet_next_due(const struct fleet *fleet)
{
    return schedule_next_due(&fleet->schedule);
}
