/* Reads the `mavlink` settings of the daemon and of each vehicle, and decides which vehicles speak MAVLink. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/config/config_internal.h"
#include "lib/config/mavlink_feeds.h"

static bool id_read(struct loader *loader, const struct value *value, int least, uint8_t *id)
{
    double number;
    if (!value_read_number(loader, &(struct scope){0}, value, &number))
        return false;
    if (number < least || number > UINT8_MAX || floor(number) < number)
        return error_at(loader->error, value->place, "expected a whole number from %d to 255", least);
    *id = (uint8_t)number;
    return true;
}

bool mavlink_ids_read(struct loader *loader, const struct value *map, struct mavlink_ids *ids)
{
    const struct value *system = NULL, *component = NULL, *link = NULL;
    const struct field fields[] = {
        {"system", &system, false}, {"component", &component, false}, {"link", &link, false}, {0}};
    /*
     * A receiver checks the timestamps of signatures separately for each link id. Ground stations number their links
     * from 0, so the default is well clear of theirs.
     */
    *ids = (struct mavlink_ids){.system = 255, .component = 190, .link = 83};
    return (!map || fields_read(loader, (struct key_value){.value = map}, "'mavlink'", fields)) &&
           (!system || id_read(loader, system, 1, &ids->system)) &&
           (!component || id_read(loader, component, 1, &ids->component)) &&
           (!link || id_read(loader, link, 0, &ids->link));
}

static const struct task_spec *vehicle_task(const struct loader *loader, const struct vehicle_spec *vehicle,
                                            size_t position)
{
    return &loader->config->tasks[vehicle_spec_task(vehicle, position)];
}

/* Reads the name of the state that `field` is to feed. The model of one of the vehicle's tasks must have it. */
static bool state_read(struct loader *loader, const struct value *name, const struct vehicle_spec *vehicle,
                       enum mavlink_field field, struct mavlink_spec *spec)
{
    const char *found = NULL;
    int state;
    for (size_t i = 0; name->kind == VALUE_SCALAR && i < vehicle_spec_task_count(vehicle); i++) {
        const struct model_spec *model = vehicle_task(loader, vehicle, i)->model;
        state = model_find_state(model, name->phrase.text);
        if (state < 0)
            continue;
        found = model->states[state].name;
        if (mavlink_feed_choose(model, state, field).field == MAVLINK_NO_FIELD)
            return error_at(loader->error, name->place, "the unit of '%s' in model '%s' is not clear; it needs %s",
                            found, model->name, mavlink_field_describe_needs(field));
    }
    /* This look-up fails too, and words the error. */
    if (!found)
        return symbol_find_state(loader, vehicle_task(loader, vehicle, 0)->model, name, &state);
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        if (spec->states[i] && strcmp(spec->states[i], found) == 0)
            return error_at(loader->error, name->place, "two fields feed '%s'", found);
    spec->states[field] = found;
    return true;
}

static bool states_read(struct loader *loader, const struct value *map, const struct vehicle_spec *vehicle,
                        struct mavlink_spec *spec)
{
    const struct value *names[MAVLINK_FIELDS] = {0};
    struct field fields[MAVLINK_FIELDS + 1] = {0};
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        fields[i] = (struct field){mavlink_field_names[i], &names[i], false};
    if (map && !fields_read(loader, (struct key_value){.value = map}, "'fields'", fields))
        return false;
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        if (names[i] && !state_read(loader, names[i], vehicle, i, spec))
            return false;
    return true;
}

/* Whether any of the fields before `end` feeds a state of the model. */
static bool model_is_fed(const struct model_spec *model, const struct mavlink_spec *spec, enum mavlink_field end)
{
    for (int i = 0; i < model->state_count; i++) {
        enum mavlink_field field = mavlink_feed_find(model, i, spec->states).field;
        if (field != MAVLINK_NO_FIELD && field < end)
            return true;
    }
    return false;
}

static bool message_read(struct loader *loader, const struct value *value, const struct vehicle_spec *vehicle,
                         struct mavlink_spec *spec)
{
    bool global;
    if (!value_read_choice(loader, value, "global", "local", &global))
        return false;
    spec->source = global ? SOURCE_GLOBAL : SOURCE_LOCAL;
    for (size_t i = 0; global && i < vehicle_spec_task_count(vehicle); i++) {
        const struct task_spec *task = vehicle_task(loader, vehicle, i);
        if (!task->origin.given && model_is_fed(task->model, spec, MAVLINK_POSITION_FIELDS))
            return error_at(loader->error, value->place, "a global position needs an 'origin' in task '%s'",
                            task->name);
    }
    return true;
}

bool mavlink_spec_read(struct loader *loader, const struct value *map, struct vehicle_spec *vehicle)
{
    const struct value *system = NULL, *component = NULL, *message = NULL, *states = NULL, *stop_stream = NULL;
    const struct field fields[] = {{"system", &system, false},           {"component", &component, false},
                                   {"message", &message, false},         {"fields", &states, false},
                                   {"stop_stream", &stop_stream, false}, {0}};
    if (map && vehicle->address.kind != ADDRESS_NONE && !vehicle->address.mavlink)
        return error_at(loader->error, map->place, "'mavlink' needs a mavlink+udp:// or mavlink+tcp:// address");
    struct mavlink_spec *spec = loader_alloc(loader, loader->kept, 1, sizeof *spec);
    if (!spec || (map && !fields_read(loader, (struct key_value){.value = map}, "'mavlink'", fields)))
        return false;
    *spec = (struct mavlink_spec){.system = 1, .component = 1, .system_given = system != NULL};
    vehicle->mavlink = spec;
    return (!system || id_read(loader, system, 1, &spec->system)) &&
           (!component || id_read(loader, component, 1, &spec->component)) &&
           (!stop_stream || value_read_choice(loader, stop_stream, "true", "false", &spec->stop_stream)) &&
           states_read(loader, states, vehicle, spec) && (!message || message_read(loader, message, vehicle, spec));
}

static bool vehicle_check_states(struct loader *loader, const struct vehicle_spec *vehicle)
{
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++) {
        const struct model_spec *model = vehicle_task(loader, vehicle, i)->model;
        if (!model_is_fed(model, vehicle->mavlink, MAVLINK_FIELDS))
            return error_at(loader->error, vehicle->place,
                            "MAVLink feeds no state of model '%s'; name its states in mavlink.fields, whose keys "
                            "are " MAVLINK_FIELD_LIST,
                            model->name);
    }
    return true;
}

/* Vehicles at one address need different system ids. All that call the daemon count as being at one address. */
static bool vehicle_check_unique(struct loader *loader, const struct vehicle_spec *vehicle, struct name_map *seen)
{
    enum {
        KEY_SIZE = 320
    };
    const struct address *address = &vehicle->address;
    char *key = loader_alloc(loader, &loader->temporary, KEY_SIZE, 1);
    if (!key)
        return false;
    snprintf(key, KEY_SIZE, "%u %d %u %s", vehicle->mavlink->system, (int)address->kind, address->port,
             address->host ? address->host : "");
    if (name_map_get(seen, key))
        return error_at(loader->error, vehicle->place,
                        "%s is MAVLink system %u, as is another vehicle on its link; set mavlink.system", vehicle->name,
                        vehicle->mavlink->system);
    return name_map_put(seen, key, key) || error_set(loader->error, "out of memory");
}

bool mavlink_specs_resolve(struct loader *loader, struct vehicle_spec *vehicles)
{
    const struct daemon_spec *daemon = &loader->config->daemon;
    size_t listeners = 0;
    for (size_t i = 0; i < daemon->telemetry_count; i++)
        listeners += daemon->telemetry[i].mavlink;
    struct name_map seen = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < loader->config->vehicle_count; i++) {
        struct vehicle_spec *vehicle = &vehicles[i];
        bool calls = vehicle->address.kind == ADDRESS_NONE;
        /* If every listener is for MAVLink, a vehicle that calls the daemon can speak nothing else. */
        if (calls && !vehicle->mavlink && listeners > 0 && listeners == daemon->telemetry_count)
            ok = mavlink_spec_read(loader, NULL, vehicle);
        else if (calls && vehicle->mavlink && listeners == 0)
            ok = error_at(loader->error, vehicle->place,
                          "%s needs an address, or a mavlink+udp:// or mavlink+tcp:// one in daemon.telemetry",
                          vehicle->name);
        /* A MAVLink vehicle is sent no SLEEP line, but the daemon's link to it acts on the notice. */
        vehicle->sleep_notice |= vehicle->mavlink != NULL;
        if (ok && vehicle->mavlink)
            ok = vehicle_check_states(loader, vehicle) && vehicle_check_unique(loader, vehicle, &seen);
    }
    name_map_free(&seen);
    return ok;
}
