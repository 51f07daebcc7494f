/* Refuses a config that uses an address beyond loopback without authentication, unless it explicitly allows that. */
#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#include "lib/config/config_internal.h"

/* Every host name but `localhost` counts as remote, since it may resolve to anything by the time that it is used. */
static bool address_is_remote(const struct address *address)
{
    struct in_addr v4;
    struct in6_addr v6;
    if (address->kind == ADDRESS_NONE)
        return false;
    if (inet_pton(AF_INET, address->host, &v4) == 1)
        return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET;
    if (inet_pton(AF_INET6, address->host, &v6) == 1)
        return !IN6_IS_ADDR_LOOPBACK(&v6);
    return strcasecmp(address->host, "localhost") != 0;
}

bool exposure_read(struct loader *loader, const struct value *value, struct exposure *allowed)
{
    const struct value *const *items = NULL;
    size_t count = value_items(&value, &items);
    for (size_t i = 0; i < count; i++) {
        const char *name = items[i]->kind == VALUE_SCALAR ? items[i]->phrase.text : "";
        if (strcmp(name, "telemetry") == 0)
            allowed->telemetry = true;
        else if (strcmp(name, "clients") == 0)
            allowed->clients = true;
        else if (strcmp(name, "http") == 0)
            allowed->http = true;
        else
            return error_at(loader->error, items[i]->place, "expected 'telemetry', 'clients' or 'http'");
    }
    return true;
}

static const struct address *telemetry_find_remote(const struct config *config)
{
    for (size_t i = 0; i < config->daemon.telemetry_count; i++)
        if (address_is_remote(&config->daemon.telemetry[i]))
            return &config->daemon.telemetry[i];
    for (size_t i = 0; i < config->vehicle_count; i++)
        if (address_is_remote(&config->vehicles[i].address))
            return &config->vehicles[i].address;
    return NULL;
}

/* Any socket may carry messages in the name of any vehicle, so one remote address means that all need keys. */
static bool telemetry_check(const struct config *config, struct error *error)
{
    const struct address *remote = config->daemon.allowed.telemetry ? NULL : telemetry_find_remote(config);
    for (size_t i = 0; remote && i < config->vehicle_count; i++)
        if (!config->vehicles[i].key)
            return error_at(error, config->vehicles[i].place,
                            "%s has no key_file, and telemetry goes beyond loopback (%.80s); give it a key, or add "
                            "'telemetry' to daemon.allow_unauthenticated",
                            config->vehicles[i].name, remote->host);
    return true;
}

static bool listener_check(const struct address *address, bool allowed, const char *name, struct error *error)
{
    return allowed || !address_is_remote(address) ||
           error_at(error, address->place,
                    "%.80s is beyond loopback, and whoever reaches it could read about the fleet; to allow that, add "
                    "'%s' to daemon.allow_unauthenticated",
                    address->host, name);
}

bool exposure_check(const struct config *config, struct error *error)
{
    const struct daemon_spec *daemon = &config->daemon;
    return telemetry_check(config, error) &&
           listener_check(&daemon->clients, daemon->allowed.clients, "clients", error) &&
           listener_check(&daemon->http, daemon->allowed.http, "http", error);
}
