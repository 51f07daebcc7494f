/* What the HTTP port serves. Routes know nothing of sockets or of the HTTP library. */
#pragma once

#include "daemon/drops.h"
#include "daemon/http/census.h"
#include "lib/base/buffer.h"

/* The state of the daemon's parts other than the fleet. */
struct health {
    bool store_failing;
    bool reload_failed; /* the latest one */
};

/* All that a route may read. */
struct site {
    const struct fleet *fleet;
    const struct drops *drops;
    void *context;
    struct health (*health)(void *context);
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
