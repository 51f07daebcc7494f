/* IP socket addresses, from the config's hosts and ports. */
#pragma once

#include <netdb.h>
#include <netinet/in.h>

#include "lib/config/config.h"

/* An IPv4 or IPv6 address with a port. Every vehicle has one, and a sockaddr_storage is over four times the size. */
union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

enum {
    MAX_ENDPOINTS = 8 /* the most addresses that are used for one host name */
};

/* False if the host is not a plain numeric address. */
bool endpoint_parse(union endpoint *endpoint, const struct address *address);

/* Copies the distinct IP addresses in `found`, IPv4 first, and gives each the `port`. Returns how many there are. */
size_t endpoints_collect(union endpoint endpoints[MAX_ENDPOINTS], const struct addrinfo *found, uint16_t port);

void endpoint_set_port(union endpoint *endpoint, uint16_t port);
socklen_t endpoint_size(const union endpoint *endpoint);
bool endpoint_equals(const union endpoint *a, const union endpoint *b);
bool endpoint_is_loopback(const union endpoint *endpoint);
bool endpoint_is_wildcard(const union endpoint *endpoint);

/*
 * Returns a local address, with port 0, from which to reach `remote`: loopback if that will do, or else the wildcard.
 */
union endpoint endpoint_source_for(const union endpoint *remote);
