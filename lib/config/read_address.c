/* Reads addresses such as udp://127.0.0.1:7700 and tcp://[::1]:7700. Host names are checked but not resolved. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/config_internal.h"

#define DIGITS "0123456789"
#define HOST_CHARACTERS DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-_"

enum {
    LONGEST_HOST = 253
};

static bool prefix_skip(const char **text, const char *prefix)
{
    if (strncmp(*text, prefix, strlen(prefix)) != 0)
        return false;
    *text += strlen(prefix);
    return true;
}

/* Consumes the scheme, which may be left out where only TCP is possible. ADDRESS_NONE if it does not suit `use`. */
static enum address_kind scheme_read(const char **text, enum address_use use)
{
    bool streams_only = use == ADDRESS_FOR_CLIENTS || use == ADDRESS_FOR_HTTP;
    if (prefix_skip(text, "tcp://") || (use == ADDRESS_FOR_HTTP && prefix_skip(text, "http://")))
        return ADDRESS_TCP;
    if (!streams_only)
        return prefix_skip(text, "udp://") ? ADDRESS_UDP : ADDRESS_NONE;
    return strstr(*text, "://") ? ADDRESS_NONE : ADDRESS_TCP;
}

static bool host_is_valid(const char *host, bool bracketed)
{
    struct in6_addr parsed;
    size_t length = strlen(host);
    if (bracketed) {
        char bare[INET6_ADDRSTRLEN] = "";
        size_t bare_length = strcspn(host, "%"); /* an IPv6 zone may follow, as in fe80::1%eth0 */
        if (bare_length < sizeof bare)
            memcpy(bare, host, bare_length);
        const char *zone = host + bare_length + (bare_length < length);
        return inet_pton(AF_INET6, bare, &parsed) == 1 && zone[strspn(zone, HOST_CHARACTERS)] == '\0';
    }
    if (strspn(host, DIGITS ".") == length)
        return inet_pton(AF_INET, host, &parsed) == 1;
    return length <= LONGEST_HOST && strspn(host, HOST_CHARACTERS) == length;
}

bool address_read(struct loader *loader, const struct value *value, enum address_use use, struct address *address)
{
    static const char *const forms[] = {[ADDRESS_FOR_VEHICLE] = "udp://HOST:PORT or tcp://HOST:PORT",
                                        [ADDRESS_FOR_TELEMETRY] = "udp://HOST:PORT or tcp://HOST:PORT",
                                        [ADDRESS_FOR_CLIENTS] = "tcp://HOST:PORT",
                                        [ADDRESS_FOR_HTTP] = "HOST:PORT"};
    if (!value_expect(loader, value, VALUE_SCALAR, "an address"))
        return false;
    const char *host = value->phrase.text;
    address->place = value->place;
    address->mavlink = (use == ADDRESS_FOR_VEHICLE || use == ADDRESS_FOR_TELEMETRY) && prefix_skip(&host, "mavlink+");
    address->kind = scheme_read(&host, use);
    const char *colon = strrchr(host, ':');
    if (address->kind == ADDRESS_NONE || !colon || colon == host)
        return error_at(loader->error, value->place, "expected an address as %s, found '%.80s'",
                        address->mavlink ? "mavlink+udp://HOST:PORT or mavlink+tcp://HOST:PORT" : forms[use],
                        value->phrase.text);

    size_t digits = strspn(colon + 1, DIGITS);
    /* A listener may have port 0, which takes any free port. A vehicle's address may not. */
    long port = strtol(colon + 1, NULL, 10), lowest = use == ADDRESS_FOR_VEHICLE;
    if (digits == 0 || colon[1 + digits] != '\0' || port < lowest || port > UINT16_MAX)
        return error_at(loader->error, value->place, "the port must be a number from %ld to 65535", lowest);
    address->port = (uint16_t)port;

    bool bracketed = host[0] == '[' && colon[-1] == ']';
    address->host = loader_keep(loader, host + bracketed, (size_t)(colon - host) - (bracketed ? 2 : 0));
    if (!address->host)
        return false;
    return host_is_valid(address->host, bracketed) ||
           error_at(loader->error, value->place,
                    "'%.80s' is not a host name, an IPv4 address or an IPv6 address in [ ]", address->host);
}

bool address_equals(const struct address *first, const struct address *second)
{
    return first->kind == second->kind && first->mavlink == second->mavlink &&
           (first->kind == ADDRESS_NONE || (first->port == second->port && strcmp(first->host, second->host) == 0));
}
