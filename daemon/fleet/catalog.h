/* A config with its compiled tasks. Whatever points into either holds a reference, so a catalog can outlive its use. */
#pragma once

#include "lib/config/config.h"
#include "lib/monitor/task.h"

struct catalog {
    struct config *config;
    size_t references; /* counted on the event loop's thread only */
    struct task *tasks[];
};

/* Takes over `config`, even on failure. Returns one reference, or NULL and sets `error`. */
struct catalog *catalog_compile(struct config *config, const struct compile_options *options, struct error *error);
struct catalog *catalog_retain(struct catalog *catalog);
void catalog_release(struct catalog *catalog);

/* NULL if there is none of that name. */
const struct task *catalog_find_task(const struct catalog *catalog, const char *name);
