#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/record.h"
#include "daemon/fleet/roster.h"

enum {
    CACHE_LINE = 64,
    WAKEUPS_PER_GROUP = 16,
    GROUPS_PER_TURN = 16, /* so that replies are read between batches of polls */
};

static const int64_t MAX_TURN_NS = 5 * MILLISECOND;

/* Every vehicle is polled at tick 0, so a fleet too large to be polled in one step begins over several. */
static const int64_t MIN_START_SPACING_NS = MILLISECOND / 50, MAX_START_SPACING_NS = MILLISECOND / 10;

struct fleet *fleet_new(struct catalog *catalog, struct fleet_host host, uint64_t seed)
{
    struct fleet *fleet = malloc(sizeof *fleet);
    if (!fleet)
        return NULL;
    *fleet = (struct fleet){.host = host, .sweep_ns = NEVER, .token_state = seed};
    record_init_host(&fleet->runs);
    STAILQ_INIT(&fleet->unannounced);
    STAILQ_INIT(&fleet->searches);
    docket_init(&fleet->docket);
    if (fleet->runs.workspace && roster_follow(fleet, catalog))
        return fleet;
    fleet_free(fleet);
    return NULL;
}

void fleet_free(struct fleet *fleet)
{
    if (!fleet)
        return;
    docket_destroy(&fleet->docket);
    roster_destroy(fleet);
    for (struct search *search; (search = fleet_next_search(fleet));) {
        struct catalog *catalog = search->catalog;
        search_free(search);
        catalog_release(catalog);
    }
    journal_destroy(&fleet->journal);
    schedule_destroy(&fleet->schedule);
    workspace_free(fleet->runs.workspace);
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
    return &fleet->runs.tally;
}

bool fleet_is_overloaded(const struct fleet *fleet)
{
    int64_t now = fleet_now(fleet);
    struct overload overload = fleet->runs.overload;
    if (!STAILQ_EMPTY(&fleet->searches))
        overload_note_delay(&overload, STAILQ_FIRST(&fleet->searches)->begun_ns, now);
    return now < overload.until_ns;
}

const struct journal *fleet_journal(const struct fleet *fleet)
{
    return &fleet->journal;
}

static bool vehicle_is_due_to_start(const struct fleet *fleet, const struct vehicle *vehicle)
{
    if (vehicle->run.status.phase == RUN_IDLE)
        return !vehicle->spec->manual_start;
    return vehicle_is_to_repeat(fleet, vehicle) && !vehicle->record.unannounced;
}

bool fleet_start_all(struct fleet *fleet, struct error *error)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (vehicle_is_due_to_start(fleet, fleet->vehicles[i]) && !fleet_start(fleet, fleet->vehicles[i], NULL, error))
            return false;
    fleet_spread_starts(fleet);
    return true;
}

/* Vehicles keep the phase of their first poll, so spreading those over the step evens out all later load. */
void fleet_spread_starts(struct fleet *fleet)
{
    int64_t at = fleet_now(fleet);
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = fleet->vehicles[i];
        if (!run_plan_start(&vehicle->run, at))
            continue;
        record_follow_run(fleet, vehicle);
        int64_t spacing =
            MIN(vehicle_run_task(vehicle)->model->step_ns / (int64_t)fleet->vehicle_count, MAX_START_SPACING_NS);
        at += MAX(spacing, MIN_START_SPACING_NS);
    }
}

bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error)
{
    if (vehicle_is_retired(fleet, vehicle))
        return error_set(error, "%s has left the config", vehicle->spec->name);
    if (vehicle_is_active(vehicle) || vehicle->record.unannounced)
        return error_set(error, "%s is already running; stop it first", vehicle->spec->name);
    const struct catalog *catalog = fleet->catalog;
    const struct task *compiled = task ? catalog_find_task(catalog, task) : catalog->tasks[vehicle->spec->task];
    if (!compiled)
        return error_set(error, "unknown task '%s'", task);
    return record_begin(fleet, vehicle, compiled) || error_set(error, "out of memory");
}

bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, struct error *error)
{
    if (!vehicle_is_active(vehicle) && !vehicle_is_to_repeat(fleet, vehicle))
        return error_set(error, "%s is not running", vehicle->spec->name);
    if (vehicle_is_active(vehicle))
        record_stop(fleet, vehicle);
    else
        record_stop_repeating(fleet, vehicle);
    return true;
}

static void vehicle_wake_after_run(struct fleet *fleet, struct vehicle *vehicle)
{
    struct error error;
    if (!vehicle_is_to_repeat(fleet, vehicle) || !fleet_start(fleet, vehicle, NULL, &error))
        record_send_done(fleet, vehicle);
}

/* A large fleet does not fit the cache. Asking for a group's memory a level at a time lets the misses overlap. */
static void group_prefetch(const struct fleet *fleet, struct vehicle *const *group, int count)
{
    for (int i = 0; i < count; i++)
        for (size_t at = 0; at < sizeof **group + CACHE_LINE; at += CACHE_LINE)
            __builtin_prefetch((const char *)group[i] + MIN(at, sizeof **group - 1));
    for (int i = 0; i < count; i++) {
        __builtin_prefetch(group[i]->route);
        __builtin_prefetch(group[i]->record.name);
        __builtin_prefetch(group[i]->run.monitor);
        __builtin_prefetch(&group[i]->spec->name);
        __builtin_prefetch(&group[i]->spec->key);
    }
    for (int i = 0; i < count; i++)
        name_map_prefetch(&fleet->by_name, group[i]->spec->name);
}

/* False if none was due. */
static bool group_wake(struct fleet *fleet)
{
    struct vehicle *group[WAKEUPS_PER_GROUP];
    int count = 0;
    int64_t now = fleet_now(fleet);
    while (count < WAKEUPS_PER_GROUP && (group[count] = (struct vehicle *)schedule_take_due(&fleet->schedule, now)))
        count++;
    group_prefetch(fleet, group, count);
    for (int i = 0; i < count; i++) {
        if (vehicle_is_active(group[i])) {
            run_wake(&group[i]->run, &fleet->runs);
            record_follow_run(fleet, group[i]);
        } else {
            vehicle_wake_after_run(fleet, group[i]);
        }
    }
    return count > 0;
}

void fleet_advance(struct fleet *fleet)
{
    if (fleet->runs.overload.began_ns == NEVER)
        fleet->runs.overload.began_ns = fleet_now(fleet);
    if (fleet->sweep_ns != NEVER && fleet->sweep_ns <= fleet_now(fleet))
        roster_sweep(fleet);
    int64_t end = fleet_now(fleet) + MAX_TURN_NS;
    for (int groups = 0; groups < GROUPS_PER_TURN && fleet_now(fleet) < end && group_wake(fleet);)
        groups++;
}

int64_t fleet_next_due(const struct fleet *fleet)
{
    int64_t due = schedule_next_due(&fleet->schedule);
    return MIN(due, fleet->sweep_ns);
}
