/* IP socket addresses, from the config's hosts and ports. */
#pragma once

#include <netdb.h>
#include <netinet/in.h>

#include "lib/config/config.h"

/* A fifth of the size of a sockaddr_storage: every vehicle has one. */
union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

enum {
    MAX_ENDPOINTS = 8 /* of one host name */
};

/* False if the host is not a plain numeric address. */
bool endpoint_parse(union endpoint *endpoint, const struct address *address);

/* The distinct IP addresses in `found`, IPv4 first, with `port`. Returns how many. */
size_t endpoints_collect(union endpoint endpoints[MAX_ENDPOINTS], const struct addrinfo *found, uint16_t port);

void endpoint_set_port(union endpoint *endpoint, uint16_t port);
socklen_t endpoint_size(const union endpoint *endpoint);
bool endpoint_equals(const union endpoint *a, const union endpoint *b);
bool endpoint_is_loopback(const union endpoint *endpoint);
bool endpoint_is_wildcard(const union endpoint *endpoint);

/* Any free port from which `remote` can be reached, on loopback if that is enough. */
union endpoint endpoint_source_for(const union endpoint *remote);
