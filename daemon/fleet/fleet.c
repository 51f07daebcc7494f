#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/polling.h"
#include "daemon/fleet/roster.h"
#include "daemon/fleet/run.h"

enum {
    WAKEUPS_PER_TURN = 256, /* so that replies are read between batches of polls */
};

static const int64_t MAX_START_SPACING_NS = MILLISECOND / 10;

struct fleet *fleet_new(struct catalog *catalog, struct fleet_host host, uint64_t seed)
{
    struct fleet *fleet = malloc(sizeof *fleet);
    if (!fleet)
        return NULL;
    *fleet = (struct fleet){.host = host, .workspace = workspace_new(), .sweep_ns = NEVER, .token_state = seed};
    STAILQ_INIT(&fleet->unannounced);
    if (fleet->workspace && roster_follow(fleet, catalog))
        return fleet;
    fleet_free(fleet);
    return NULL;
}

void fleet_free(struct fleet *fleet)
{
    if (!fleet)
        return;
    roster_destroy(fleet);
    journal_destroy(&fleet->journal);
    schedule_destroy(&fleet->schedule);
    if (fleet->workspace)
        workspace_free(fleet->workspace);
    free(fleet);
}

bool fleet_reload(struct fleet *fleet, struct catalog *catalog)
{
    return roster_follow(fleet, catalog);
}

size_t fleet_size(const struct fleet *fleet)
{
    return fleet->vehicle_count;
}

struct vehicle *fleet_vehicle(const struct fleet *fleet, size_t index)
{
    return fleet->vehicles[index];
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

static bool vehicle_is_due_to_start(const struct fleet *fleet, const struct vehicle *vehicle)
{
    if (vehicle->run.phase == RUN_IDLE)
        return !vehicle->spec->manual_start;
    return vehicle_is_to_repeat(fleet, vehicle) && !vehicle->run.unannounced;
}

bool fleet_start_all(struct fleet *fleet, struct error *error)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (vehicle_is_due_to_start(fleet, fleet->vehicles[i]) && !fleet_start(fleet, fleet->vehicles[i], NULL, error))
            return false;

    /* Vehicles keep the phase of their first poll, so spreading those over the step evens out all later load. */
    int64_t now = fleet_now(fleet);
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = fleet->vehicles[i];
        if (vehicle->run.phase != RUN_STARTING || vehicle->run.poll.sends > 0)
            continue;
        int64_t spacing = MIN(run_model(&vehicle->run)->step_ns / (int64_t)fleet->vehicle_count, MAX_START_SPACING_NS);
        polling_begin(fleet, vehicle, now + (int64_t)i * spacing);
    }
    return true;
}

bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error)
{
    if (vehicle_is_retired(fleet, vehicle))
        return error_set(error, "%s has left the config", vehicle->spec->name);
    if (vehicle_is_active(vehicle) || vehicle->run.unannounced)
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
    if (!vehicle_is_active(vehicle) && !vehicle_is_to_repeat(fleet, vehicle))
        return error_set(error, "%s is not running", vehicle->spec->name);
    if (vehicle_is_active(vehicle))
        run_stop(fleet, vehicle);
    else
        run_stop_repeating(fleet, vehicle);
    return true;
}

static void vehicle_wake_after_run(struct fleet *fleet, struct vehicle *vehicle)
{
    struct error error;
    if (!vehicle_is_to_repeat(fleet, vehicle) || !fleet_start(fleet, vehicle, NULL, &error))
        run_send_done(fleet, vehicle);
}

void fleet_advance(struct fleet *fleet)
{
    if (fleet->sweep_ns != NEVER && fleet->sweep_ns <= fleet_now(fleet))
        roster_sweep(fleet);
    for (int i = 0; i < WAKEUPS_PER_TURN; i++) {
        int64_t now = fleet_now(fleet);
        struct vehicle *vehicle = (struct vehicle *)schedule_take_due(&fleet->schedule, now);
        if (!vehicle)
            return;
        if (vehicle_is_active(vehicle))
            polling_wake(fleet, vehicle, now);
        else
            vehicle_wake_after_run(fleet, vehicle);
    }
}

int64_t fleet_next_due(const struct fleet *fleet)
{
    int64_t due = schedule_next_due(&fleet->schedule);
    return MIN(due, fleet->sweep_ns);
}
