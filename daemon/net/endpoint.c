#include "daemon/net/endpoint.h"

#include <arpa/inet.h>
#include <string.h>
#include <uv.h>

static void endpoint_set_port(union endpoint *endpoint, uint16_t port)
{
    if (endpoint->any.sa_family == AF_INET)
        endpoint->v4.sin_port = htons(port);
    else
        endpoint->v6.sin6_port = htons(port);
}

bool endpoint_parse(union endpoint *endpoint, const struct address *address)
{
    memset(endpoint, 0, sizeof *endpoint);
    if (inet_pton(AF_INET, address->host, &endpoint->v4.sin_addr) == 1)
        endpoint->any.sa_family = AF_INET;
    else if (inet_pton(AF_INET6, address->host, &endpoint->v6.sin6_addr) == 1)
        endpoint->any.sa_family = AF_INET6;
    else
        return false;
    endpoint_set_port(endpoint, address->port);
    return true;
}

static size_t endpoints_add(union endpoint *endpoints, size_t count, const struct addrinfo *found, uint16_t port)
{
    union endpoint endpoint = {.v6 = {0}};
    memcpy(&endpoint, found->ai_addr, found->ai_addrlen);
    endpoint_set_port(&endpoint, port);
    for (size_t i = 0; i < count; i++)
        if (endpoint_equals(&endpoints[i], &endpoint))
            return count;
    endpoints[count] = endpoint;
    return count + 1;
}

size_t endpoints_collect(union endpoint endpoints[MAX_ENDPOINTS], const struct addrinfo *found, uint16_t port)
{
    static const int families[] = {AF_INET, AF_INET6};
    size_t count = 0;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        for (const struct addrinfo *next = found; next && count < MAX_ENDPOINTS; next = next->ai_next)
            if (next->ai_family == families[i])
                count = endpoints_add(endpoints, count, next, port);
    return count;
}

static bool listen_fail(const struct address *address, const char *cause, struct error *error)
{
    bool bracket = strchr(address->host, ':') != NULL;
    return error_set(error, "cannot listen on %s://%s%s%s:%u: %s", address->kind == ADDRESS_UDP ? "udp" : "tcp",
                     bracket ? "[" : "", address->host, bracket ? "]" : "", address->port, cause);
}

bool endpoints_listen(const struct address *address, int (*listen)(void *context, const union endpoint *endpoint),
                      void *context, struct error *error)
{
    struct addrinfo *found = NULL;
    int status = getaddrinfo(address->host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (status != 0)
        return listen_fail(address, gai_strerror(status), error);
    union endpoint endpoints[MAX_ENDPOINTS];
    size_t count = endpoints_collect(endpoints, found, address->port);
    freeaddrinfo(found);

    bool listening = false;
    for (size_t i = 0; i < count; i++) {
        status = listen(context, &endpoints[i]);
        if (status < 0 && status != UV_EAFNOSUPPORT && status != UV_EADDRNOTAVAIL)
            return listen_fail(address, uv_strerror(status), error);
        listening |= status == 0;
    }
    return listening || listen_fail(address, uv_strerror(UV_EADDRNOTAVAIL), error);
}

socklen_t endpoint_size(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET ? sizeof endpoint->v4 : sizeof endpoint->v6;
}

bool endpoint_equals(const union endpoint *a, const union endpoint *b)
{
    if (a->any.sa_family != b->any.sa_family)
        return false;
    if (a->any.sa_family == AF_INET)
        return a->v4.sin_port == b->v4.sin_port && a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
    return a->v6.sin6_port == b->v6.sin6_port && a->v6.sin6_scope_id == b->v6.sin6_scope_id &&
           IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

bool endpoint_is_loopback(const union endpoint *endpoint)
{
    if (endpoint->any.sa_family == AF_INET)
        return ntohl(endpoint->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return endpoint->any.sa_family == AF_INET6 && IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr);
}

bool endpoint_is_wildcard(const union endpoint *endpoint)
{
    if (endpoint->any.sa_family == AF_INET)
        return endpoint->v4.sin_addr.s_addr == htonl(INADDR_ANY);
    return IN6_IS_ADDR_UNSPECIFIED(&endpoint->v6.sin6_addr);
}

union endpoint endpoint_source_for(const union endpoint *remote)
{
    union endpoint source = {.v6 = {.sin6_family = remote->any.sa_family}};
    if (!endpoint_is_loopback(remote))
        return source;
    if (remote->any.sa_family == AF_INET)
        source.v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    else
        source.v6.sin6_addr = in6addr_loopback;
    return source;
}
