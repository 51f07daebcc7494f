/* The parts of a config that only the daemon acts on. */
#include <string.h>

#include "lib/config/loader.h"
#include "lib/config/source.h"

enum {
    DEFAULT_HISTORY_DAYS = 30,
    DEFAULT_HISTORY_MIB = 1024,
};

static const struct address default_telemetry[] = {{.kind = ADDRESS_UDP, .port = 7700, .host = "127.0.0.1"},
                                                   {.kind = ADDRESS_TCP, .port = 7700, .host = "127.0.0.1"}};

static bool path_read(struct loader *loader, const struct value *value, const char **path)
{
    if (!value_expect(loader, value, VALUE_SCALAR, "a path"))
        return false;
    if (value->phrase.text[0] == '\0')
        return error_at(loader->error, value->place, "the path is empty");
    *path = source_resolve(value->phrase.text, value->place.file, loader->kept);
    return *path || error_at(loader->error, value->place, "out of memory");
}

static bool key_file_read(struct loader *loader, const struct value *value, struct key **key)
{
    *key = loader_alloc(loader, loader->kept, 1, sizeof **key);
    if (!*key)
        return false;
    (*key)->place = value->place;
    return path_read(loader, value, &(*key)->path);
}

bool vehicle_read(struct loader *loader, const struct entry *entry, struct vehicle_spec *vehicle)
{
    const struct value *task_name = NULL, *address = NULL, *key_file = NULL, *start = NULL, *repeat = NULL,
                       *sleep_notice = NULL, *mavlink = NULL;
    const struct field fields[] = {{"task", &task_name, true},     {"address", &address, false},
                                   {"key_file", &key_file, false}, {"start", &start, false},
                                   {"repeat", &repeat, false},     {"sleep_notice", &sleep_notice, false},
                                   {"mavlink", &mavlink, false},   {0}};
    if (!fields_read(loader, entry->pair, "a vehicle", fields))
        return false;
    const struct entry *task = loader_find(loader, SECTION_TASKS, task_name);
    if (!task)
        return false;
    vehicle->task = task->index;
    vehicle->sleep_notice = true;
    return (!address || address_read(loader, address, ADDRESS_FOR_VEHICLE, &vehicle->address)) &&
           (!(mavlink || vehicle->address.mavlink) || mavlink_spec_read(loader, mavlink, vehicle)) &&
           (!key_file || key_file_read(loader, key_file, &vehicle->key)) &&
           (!repeat || value_read_choice(loader, repeat, "true", "false", &vehicle->repeat)) &&
           (!start || value_read_choice(loader, start, "manual", "auto", &vehicle->manual_start)) &&
           (!sleep_notice || value_read_choice(loader, sleep_notice, "true", "false", &vehicle->sleep_notice));
}

static bool some_vehicle_calls_us(const struct config *config)
{
    for (size_t i = 0; i < config->vehicle_count; i++)
        if (config->vehicles[i].address.kind == ADDRESS_NONE)
            return true;
    return false;
}

static bool telemetry_read(struct loader *loader, const struct value *value, struct daemon_spec *daemon)
{
    /* A fixed port that nobody needs would only keep a second daemon from starting. */
    if (!value && some_vehicle_calls_us(loader->config)) {
        daemon->telemetry = default_telemetry;
        daemon->telemetry_is_default = true;
        daemon->telemetry_count = sizeof default_telemetry / sizeof *default_telemetry;
        return true;
    }
    const struct value *const *items = NULL;
    daemon->telemetry_count = value_items(&value, &items);
    struct address *addresses = loader_alloc(loader, loader->kept, daemon->telemetry_count, sizeof *addresses);
    daemon->telemetry = addresses;
    for (size_t i = 0; addresses && i < daemon->telemetry_count; i++)
        if (!address_read(loader, items[i], ADDRESS_FOR_TELEMETRY, &addresses[i]))
            return false;
    return addresses != NULL;
}

static bool amount_read(struct loader *loader, const struct value *value, double usual, double *amount)
{
    *amount = usual;
    if (!value)
        return true;
    if (!value_read_number(loader, &(struct scope){0}, value, amount))
        return false;
    return *amount > 0 || error_at(loader->error, value->place, "expected a number above 0");
}

bool daemon_read(struct loader *loader, struct daemon_spec *daemon)
{
    const struct value *control = NULL, *telemetry = NULL, *clients = NULL, *http = NULL, *allowed = NULL,
                       *state_dir = NULL, *history_days = NULL, *history_mib = NULL, *mavlink = NULL;
    const struct field fields[] = {{"control", &control, false},
                                   {"telemetry", &telemetry, false},
                                   {"clients", &clients, false},
                                   {"http", &http, false},
                                   {"allow_unauthenticated", &allowed, false},
                                   {"state_dir", &state_dir, false},
                                   {"history_days", &history_days, false},
                                   {"history_mib", &history_mib, false},
                                   {"mavlink", &mavlink, false},
                                   {0}};
    if (loader->daemon && !fields_read(loader, (struct pair){.value = loader->daemon}, "'daemon'", fields))
        return false;
    daemon->control = CONFIG_DEFAULT_CONTROL;
    return (!control || path_read(loader, control, &daemon->control)) && telemetry_read(loader, telemetry, daemon) &&
           (!clients || address_read(loader, clients, ADDRESS_FOR_CLIENTS, &daemon->clients)) &&
           (!http || address_read(loader, http, ADDRESS_FOR_HTTP, &daemon->http)) &&
           exposure_read(loader, allowed, &daemon->allowed) && mavlink_ids_read(loader, mavlink, &daemon->mavlink) &&
           amount_read(loader, history_days, DEFAULT_HISTORY_DAYS, &daemon->history_days) &&
           amount_read(loader, history_mib, DEFAULT_HISTORY_MIB, &daemon->history_mib) &&
           (!state_dir || path_read(loader, state_dir, &daemon->state_dir));
}
