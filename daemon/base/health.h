/* The state of the daemon's parts other than the fleet, for those that report on it. */
#pragma once

#include <stdbool.h>

struct health {
    const char *store_trouble; /* NULL if there is none; has no path in it, and is valid until the loop goes on */
    bool reload_failed;        /* the latest one */
};

struct health_probe {
    void *context;
    struct health (*read)(void *context);
};

static inline struct health health_read(struct health_probe probe)
{
    return probe.read(probe.context);
}
