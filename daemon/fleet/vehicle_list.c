#include "daemon/fleet/vehicle_list.h"

#include <stdlib.h>

#include "daemon/fleet/watch_list.h"

enum {
    SPARE_EVENTS = 16384,
    WATCHES_PER_SLOT_WITH_STORE = 4,
};

/* The next list of vehicles. All that can fail is done while this is built, so that adopting it cannot fail. */
struct new_list {
    struct vehicle **vehicles;
    size_t count;
    struct name_map by_name;
};

static void vehicle_free(struct fleet *fleet, struct vehicle *vehicle)
{
    watch_list_destroy(fleet, vehicle);
    compiled_config_release(vehicle->compiled);
    free(vehicle);
}

/* Returns a vehicle with one idle watch and no spec yet, or NULL if memory runs out. */
static struct vehicle *vehicle_new(struct fleet *fleet)
{
    struct vehicle *vehicle = calloc(1, sizeof *vehicle);
    if (vehicle && watch_list_add(fleet, vehicle))
        return vehicle;
    free(vehicle);
    return NULL;
}

static bool vehicle_can_be_removed(const struct vehicle *vehicle)
{
    for (const struct watch *watch = vehicle->watches; watch; watch = watch->next)
        if (!watch_is_at_rest(watch))
            return false;
    return true;
}

static bool new_list_add(struct new_list *list, struct vehicle *vehicle, const char *name)
{
    if (!vehicle)
        return false;
    list->vehicles[list->count++] = vehicle;
    return name_map_put(&list->by_name, name, vehicle);
}

/* Lists the config's vehicles in its order, and then those that it has dropped but that must stay for now. */
static bool new_list_fill(struct new_list *list, struct fleet *fleet, const struct config *config)
{
    for (size_t i = 0; i < config->vehicle_count; i++) {
        struct vehicle *known = fleet_find(fleet, config->vehicles[i].name);
        if (!new_list_add(list, known ? known : vehicle_new(fleet), config->vehicles[i].name))
            return false;
    }
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        struct vehicle *vehicle = fleet->vehicles[i];
        if (!vehicle_can_be_removed(vehicle) && !name_map_get(&list->by_name, vehicle->name) &&
            !new_list_add(list, vehicle, vehicle->name))
            return false;
    }
    return true;
}

static void new_list_discard(struct new_list *list, struct fleet *fleet)
{
    for (size_t i = 0; i < list->count; i++)
        /* Only a vehicle that was allocated for this list has no spec yet. The others belong to the fleet. */
        if (!list->vehicles[i]->spec)
            vehicle_free(fleet, list->vehicles[i]);
    free(list->vehicles);
    name_map_free(&list->by_name);
}

static void vehicle_remove(struct fleet *fleet, struct vehicle *vehicle)
{
    if (fleet->host.on_spec_change)
        fleet->host.on_spec_change(fleet->host.context, vehicle, NULL);
    if (fleet->changes) /* so that it starts anew if it returns */
        change_set_add_removal(fleet->changes, vehicle->name, NULL);
    vehicle_free(fleet, vehicle);
}

static void vehicle_set_spec(struct fleet *fleet, struct vehicle *vehicle, struct compiled_config *compiled,
                             const struct vehicle_spec *spec)
{
    if (vehicle->spec && fleet->host.on_spec_change)
        fleet->host.on_spec_change(fleet->host.context, vehicle, spec);
    compiled_config_retain(compiled);
    compiled_config_release(vehicle->compiled);
    vehicle->compiled = compiled;
    vehicle->spec = spec;
    vehicle->name = spec->name;
}

static void new_list_adopt(const struct new_list *list, struct fleet *fleet, struct compiled_config *compiled,
                           struct run_changes *changes)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        if (!name_map_get(&list->by_name, fleet->vehicles[i]->name))
            vehicle_remove(fleet, fleet->vehicles[i]);
    for (uint32_t i = 0; i < list->count; i++) {
        struct vehicle *vehicle = list->vehicles[i];
        vehicle->index = i;
        vehicle->is_retired = i >= compiled->config->vehicle_count;
        if (compiled == fleet->compiled) {
            watch_list_prune(fleet, vehicle, false);
            continue;
        }
        if (!vehicle->is_retired)
            vehicle_set_spec(fleet, vehicle, compiled, &compiled->config->vehicles[i]);
        watch_list_update(fleet, vehicle, changes);
    }
    free(fleet->vehicles);
    name_map_free(&fleet->by_name);
    fleet->vehicles = list->vehicles;
    fleet->vehicle_count = list->count;
    fleet->by_name = list->by_name;
    compiled_config_retain(compiled);
    compiled_config_release(fleet->compiled);
    fleet->compiled = compiled;
}

/*
 * All watches can start in one burst, with an event each, and the ring must hold that for its readers. With a store it
 * can be smaller, as a reader that is overtaken catches up from the database.
 */
size_t vehicle_list_ring_size(const struct fleet *fleet, size_t watches)
{
    return SPARE_EVENTS + (fleet->changes ? watches / WATCHES_PER_SLOT_WITH_STORE : watches);
}

/* Counts the tasks that vehicles list after their first. */
static size_t config_count_further_tasks(const struct config *config)
{
    size_t count = 0;
    for (size_t i = 0; i < config->vehicle_count; i++)
        count += vehicle_spec_task_count(&config->vehicles[i]) - 1;
    return count;
}

bool vehicle_list_apply_config(struct fleet *fleet, struct compiled_config *compiled, struct run_changes *changes)
{
    size_t most = fleet->vehicle_count + compiled->config->vehicle_count;
    struct new_list list = {.vehicles = calloc(most + 1, sizeof(struct vehicle *))};
    if (!list.vehicles || !new_list_fill(&list, fleet, compiled->config) ||
        !event_ring_reserve(&fleet->events,
                            vehicle_list_ring_size(fleet, list.count + config_count_further_tasks(compiled->config)))) {
        new_list_discard(&list, fleet);
        return false;
    }
    new_list_adopt(&list, fleet, compiled, changes);
    return true;
}

/* Applying the present config again drops just those vehicles and watches. */
void vehicle_list_remove_retired(struct fleet *fleet)
{
    fleet->sweep_ns = NEVER;
    vehicle_list_apply_config(fleet, fleet->compiled, NULL); /* if memory is short, they stay until the next sweep */
}

struct vehicle *vehicle_list_add_retired(struct fleet *fleet, struct compiled_config *compiled,
                                         const struct vehicle_spec *spec)
{
    struct vehicle **vehicles = reallocarray(fleet->vehicles, fleet->vehicle_count + 1, sizeof(struct vehicle *));
    if (!vehicles)
        return NULL;
    fleet->vehicles = vehicles;
    struct vehicle *vehicle = vehicle_new(fleet);
    if (!vehicle)
        return NULL;
    if (!name_map_put(&fleet->by_name, spec->name, vehicle)) {
        vehicle_free(fleet, vehicle);
        return NULL;
    }
    vehicle->is_retired = true;
    vehicle_set_spec(fleet, vehicle, compiled, spec);
    vehicle->index = (uint32_t)fleet->vehicle_count;
    vehicles[fleet->vehicle_count++] = vehicle;
    return vehicle;
}

void vehicle_list_destroy(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        vehicle_free(fleet, fleet->vehicles[i]);
    free(fleet->vehicles);
    name_map_free(&fleet->by_name);
    compiled_config_release(fleet->compiled);
}
