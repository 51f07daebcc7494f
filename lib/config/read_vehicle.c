/* Reads one entry of the `vehicles` section. */
#include "lib/config/config_internal.h"

static bool key_file_read(struct loader *loader, const struct value *value, struct vehicle_key **key)
{
    *key = loader_alloc(loader, loader->kept, 1, sizeof **key);
    if (!*key)
        return false;
    (*key)->place = value->place;
    return value_read_path(loader, value, &(*key)->path);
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
