/* Reads the `daemon` section. */
#include "lib/config/config_internal.h"

enum {
    DEFAULT_HISTORY_DAYS = 30,
    DEFAULT_HISTORY_MIB = 1024,
};

static const struct address default_telemetry[] = {{.kind = ADDRESS_UDP, .port = 7700, .host = "127.0.0.1"},
                                                   {.kind = ADDRESS_TCP, .port = 7700, .host = "127.0.0.1"}};

static bool some_vehicle_calls_us(const struct config *config)
{
    for (size_t i = 0; i < config->vehicle_count; i++)
        if (config->vehicles[i].address.kind == ADDRESS_NONE)
            return true;
    return false;
}

static bool telemetry_read(struct loader *loader, const struct value *value, struct daemon_spec *daemon)
{
    /*
     * The default ports are opened only if a vehicle needs them, since they would keep a second daemon from starting.
     */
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

/* Reads a positive number, or gives `usual` if the key is absent. */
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
    if (loader->daemon && !fields_read(loader, (struct key_value){.value = loader->daemon}, "'daemon'", fields))
        return false;
    daemon->control = CONFIG_DEFAULT_CONTROL;
    return (!control || value_read_path(loader, control, &daemon->control)) &&
           telemetry_read(loader, telemetry, daemon) &&
           (!clients || address_read(loader, clients, ADDRESS_FOR_CLIENTS, &daemon->clients)) &&
           (!http || address_read(loader, http, ADDRESS_FOR_HTTP, &daemon->http)) &&
           exposure_read(loader, allowed, &daemon->allowed) && mavlink_ids_read(loader, mavlink, &daemon->mavlink) &&
           amount_read(loader, history_days, DEFAULT_HISTORY_DAYS, &daemon->history_days) &&
           amount_read(loader, history_mib, DEFAULT_HISTORY_MIB, &daemon->history_mib) &&
           (!state_dir || value_read_path(loader, state_dir, &daemon->state_dir));
}
