#include "daemon/net/endpoint.h"

#include <arpa/inet.h>
#include <string.h>

void endpoint_set_port(union endpoint *endpoint, uint16_t port)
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
