/* The health of the store and of config reloads, for the code that reports on the daemon. */
#pragma once

#include <stdbool.h>

struct health {
    /* NULL if there is none. The text names no path, and is valid until control returns to the event loop. */
    const char *store_problem;
    bool reload_failed; /* the latest reload was refused */
};

/* A callback, so that the reporting code need not depend on the store or on the reloader. */
struct health_probe {
    void *context;
    struct health (*read)(void *context);
};

static inline struct health health_read(struct health_probe probe)
{
    return probe.read(probe.context);
}
