#include "daemon/fleet/roster.h"

#include <stdlib.h>

#include "daemon/fleet/record.h"

enum {
    SPARE_EVENTS = 16384,
    VEHICLES_PER_SAVED_EVENT = 4,
};

/* A roster in the making. Nothing of the fleet changes until it is whole. */
struct draft {
    struct vehicle **vehicles;
    size_t count;
    struct name_map by_name;
};

static void vehicle_free(struct vehicle *vehicle)
{
    record_destroy(vehicle);
    catalog_release(vehicle->catalog);
    free(vehicle);
}

static bool vehicle_is_spent(const struct vehicle *vehicle)
{
    return !vehicle_is_active(vehicle) && !vehicle->record.unannounced && !vehicle->wakeup.place;
}

static bool draft_add(struct draft *draft, struct vehicle *vehicle, const char *name)
{
    if (!vehicle)
        return false;
    draft->vehicles[draft->count++] = vehicle;
    return name_map_put(&draft->by_name, name, vehicle);
}

static bool draft_fill(struct draft *draft, const struct fleet *fleet, const struct config *config)
{
    for (size_t i = 0; i < config->vehicle_count; i++) {
        struct vehicle *known = fleet_find(fleet, config->vehicles[i].name);
        if (!draft_add(draft, known ? known : calloc(1, sizeof *known), config->vehicles[i].name))
            return false;
    }
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = fleet->vehicles[i];
        const char *name = vehicle->spec->name;
        if (!vehicle_is_spent(vehicle) && !name_map_get(&draft->by_name, name) && !draft_add(draft, vehicle, name))
            return false;
    }
    return true;
}

static void draft_discard(struct draft *draft)
{
    for (size_t i = 0; i < draft->count; i++)
        if (!draft->vehicles[i]->spec)
            free(draft->vehicles[i]);
    free(draft->vehicles);
    name_map_free(&draft->by_name);
}

static void vehicle_dismiss(struct fleet *fleet, struct vehicle *vehicle)
{
    if (fleet->host.respecify)
        fleet->host.respecify(fleet->host.context, vehicle, NULL);
    if (fleet->ledger)
        ledger_add_entry(fleet->ledger, &(struct ledger_entry){.event.summary.vehicle = vehicle->spec->name,
                                                               .catalog = vehicle->catalog});
    vehicle_free(vehicle);
}

static void vehicle_respecify(struct fleet *fleet, struct vehicle *vehicle, struct catalog *catalog,
                              const struct vehicle_spec *spec)
{
    if (vehicle->spec && fleet->host.respecify)
        fleet->host.respecify(fleet->host.context, vehicle, spec);
    catalog_retain(catalog);
    catalog_release(vehicle->catalog);
    vehicle->catalog = catalog;
    vehicle->spec = spec;
}

static void draft_adopt(const struct draft *draft, struct fleet *fleet, struct catalog *catalog)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (!name_map_get(&draft->by_name, fleet->vehicles[i]->spec->name))
            vehicle_dismiss(fleet, fleet->vehicles[i]);
    for (uint32_t i = 0; i < draft->count; i++) {
        draft->vehicles[i]->index = i;
        if (i < catalog->config->vehicle_count && catalog != fleet->catalog)
            vehicle_respecify(fleet, draft->vehicles[i], catalog, &catalog->config->vehicles[i]);
    }
    free(fleet->vehicles);
    name_map_free(&fleet->by_name);
    fleet->vehicles = draft->vehicles;
    fleet->vehicle_count = draft->count;
    fleet->by_name = draft->by_name;
    catalog_retain(catalog);
    catalog_release(fleet->catalog);
    fleet->catalog = catalog;
}

/* All can start in one burst. With a store, a reader that the burst overtakes catches up from there. */
size_t roster_journal_size(const struct fleet *fleet, size_t vehicles)
{
    return SPARE_EVENTS + (fleet->ledger ? vehicles / VEHICLES_PER_SAVED_EVENT : vehicles);
}

bool roster_follow(struct fleet *fleet, struct catalog *catalog)
{
    size_t most = fleet->vehicle_count + catalog->config->vehicle_count;
    struct draft draft = {.vehicles = calloc(most + 1, sizeof(struct vehicle *))};
    if (!draft.vehicles || !draft_fill(&draft, fleet, catalog->config) ||
        !schedule_reserve(&fleet->schedule, draft.count) ||
        !journal_reserve(&fleet->journal, roster_journal_size(fleet, draft.count))) {
        draft_discard(&draft);
        return false;
    }
    draft_adopt(&draft, fleet, catalog);
    return true;
}

void roster_sweep(struct fleet *fleet)
{
    fleet->sweep_ns = NEVER;
    roster_follow(fleet, fleet->catalog); /* if memory is short, they stay until the next sweep */
}

struct vehicle *roster_add_retired(struct fleet *fleet, struct catalog *catalog, const struct vehicle_spec *spec)
{
    struct vehicle **vehicles = reallocarray(fleet->vehicles, fleet->vehicle_count + 1, sizeof(struct vehicle *));
    if (!vehicles)
        return NULL;
    fleet->vehicles = vehicles;
    struct vehicle *vehicle = calloc(1, sizeof *vehicle);
    if (!vehicle || !schedule_reserve(&fleet->schedule, fleet->vehicle_count + 1) ||
        !name_map_put(&fleet->by_name, spec->name, vehicle)) {
        free(vehicle);
        return NULL;
    }
    vehicle_respecify(fleet, vehicle, catalog, spec);
    vehicle->index = (uint32_t)fleet->vehicle_count;
    vehicles[fleet->vehicle_count++] = vehicle;
    return vehicle;
}

void roster_destroy(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        vehicle_free(fleet->vehicles[i]);
    free(fleet->vehicles);
    name_map_free(&fleet->by_name);
    catalog_release(fleet->catalog);
}
