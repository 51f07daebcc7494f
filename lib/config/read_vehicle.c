/* Reads one entry of the `vehicles` section. */
#include <string.h>
#include <strings.h>

#include "lib/config/task_template.h"
#include "lib/text/duration.h"
#include "lib/text/suggest.h"

static const int64_t DEFAULT_RECOVER_NS = 3000000000;

static bool key_file_read(struct loader *loader, const struct value *value, struct vehicle_key **key)
{
    *key = loader_alloc(loader, loader->kept, 1, sizeof **key);
    if (!*key)
        return false;
    (*key)->place = value->place;
    return value_read_path(loader, value, &(*key)->path);
}

static bool tasks_read(struct loader *loader, const struct value *value, const struct value *with,
                       struct vehicle_spec *vehicle)
{
    const struct value *const *names;
    size_t count = value_items(&value, &names);
    if (count == 0 || count > MAX_VEHICLE_TASKS)
        return error_at(loader->error, value->place, "a vehicle must have 1 to %d tasks", MAX_VEHICLE_TASKS);
    size_t *indices = &vehicle->task;
    if (value->kind == VALUE_LIST) {
        vehicle->task_list = indices = loader_alloc(loader, loader->kept, count, sizeof *indices);
        vehicle->task_list_count = count;
        if (!indices)
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        const struct entry *task = loader_find(loader, SECTION_TASKS, names[i]);
        if (!task)
            return false;
        indices[i] = task->index;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (indices[earlier] == indices[i])
                return error_at(loader->error, names[i]->place, "task '%s' is listed twice", names[i]->phrase.text);
    }
    if (with && !instances_choose(loader, with, indices, count))
        return false;
    vehicle->task = indices[0];
    return true;
}

static bool start_read(struct loader *loader, const struct value *value, struct vehicle_spec *vehicle)
{
    const char *text = value->kind == VALUE_SCALAR ? value->phrase.text : "";
    vehicle->manual_start = strcasecmp(text, "manual") == 0;
    vehicle->starts_armed = strcasecmp(text, "armed") == 0;
    if (vehicle->manual_start || vehicle->starts_armed || strcasecmp(text, "auto") == 0)
        return true;
    struct suggestion suggestion = suggestion_start(text, strlen(text));
    suggestion_offer(&suggestion, "manual");
    suggestion_offer(&suggestion, "auto");
    suggestion_offer(&suggestion, "armed");
    return error_at(loader->error, value->place, "expected 'manual', 'auto' or 'armed'%s", suggestion.text);
}

static bool recover_read(struct loader *loader, const struct value *value, struct vehicle_spec *vehicle)
{
    vehicle->recover_given = true;
    return value_expect(loader, value, VALUE_SCALAR, "'recover_after'") &&
           duration_parse_or_zero(value->phrase.text, value->place, &vehicle->recover_ns, loader->error);
}

bool vehicle_read(struct loader *loader, const struct entry *entry, struct vehicle_spec *vehicle)
{
    const struct value *task_name = NULL, *address = NULL, *key_file = NULL, *start = NULL, *repeat = NULL,
                       *sleep_notice = NULL, *mavlink = NULL, *with = NULL, *recover_after = NULL;
    const struct field fields[] = {{"task", &task_name, true},
                                   {"address", &address, false},
                                   {"key_file", &key_file, false},
                                   {"start", &start, false},
                                   {"repeat", &repeat, false},
                                   {"sleep_notice", &sleep_notice, false},
                                   {"mavlink", &mavlink, false},
                                   {"with", &with, false},
                                   {"recover_after", &recover_after, false},
                                   {0}};
    if (!fields_read(loader, entry->pair, "a vehicle", fields) || !tasks_read(loader, task_name, with, vehicle))
        return false;
    vehicle->recover_ns = DEFAULT_RECOVER_NS;
    vehicle->sleep_notice = true;
    return (!address || address_read(loader, address, ADDRESS_FOR_VEHICLE, &vehicle->address)) &&
           (!(mavlink || vehicle->address.mavlink) || mavlink_spec_read(loader, mavlink, vehicle)) &&
           (!key_file || key_file_read(loader, key_file, &vehicle->key)) &&
           (!repeat || value_read_choice(loader, repeat, "true", "false", &vehicle->repeat)) &&
           (!start || start_read(loader, start, vehicle)) &&
           (!recover_after || recover_read(loader, recover_after, vehicle)) &&
           (!sleep_notice || value_read_choice(loader, sleep_notice, "true", "false", &vehicle->sleep_notice));
}

bool vehicles_check_start(const struct config *config, struct error *error)
{
    for (const struct vehicle_spec *vehicle = config->vehicles; vehicle < config->vehicles + config->vehicle_count;
         vehicle++)
        if (vehicle->starts_armed && !vehicle->mavlink)
            return error_at(error, vehicle->place,
                            "%s has 'start: armed', but only a MAVLink vehicle reports that it is armed",
                            vehicle->name);
    return true;
}
