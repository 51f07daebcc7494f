/* What the HTTP port serves. Routes know nothing of sockets or of the HTTP library. */
#pragma once

#include "daemon/drops.h"
#include "daemon/fleet/census.h"
#include "daemon/health.h"
#include "lib/base/buffer.h"

/* All that a route may read. */
struct site {
    const struct fleet *fleet;
    const struct drops *drops;
    struct health_probe probe;
    struct census census;
};

struct http_route {
    const char *path;
    const char *content_type;
    /* Returns the HTTP status. */
    unsigned (*answer)(struct site *site, struct buffer *body);
};

/* NULL if there is none. */
const struct http_route *http_route_find(const char *path);
