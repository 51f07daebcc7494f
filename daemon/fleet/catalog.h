/* A config with its compiled tasks. Whatever points into either holds a reference, so a catalog can outlive its use. */
#pragma once

#include "lib/config/config.h"
#include "lib/monitor/task.h"

enum {
    CATALOG_HASH_BYTES = 32
};

struct catalog {
    struct config *config;
    size_t references;                      /* counted on the event loop's thread only */
    unsigned char hash[CATALOG_HASH_BYTES]; /* of the config's sources */
    struct task *tasks[];
};

/* Takes over `config`, even on failure. Returns one reference, or NULL and sets `error`. */
struct catalog *catalog_compile(struct config *config, const struct compile_options *options, struct error *error);
/* The same with no task compiled, for a config of which only some are needed. */
struct catalog *catalog_new(struct config *config, struct error *error);
bool catalog_compile_task(struct catalog *catalog, size_t index, const struct compile_options *options,
                          struct error *error);
struct catalog *catalog_retain(struct catalog *catalog);
void catalog_release(struct catalog *catalog);

/* NULL if there is none of that name. */
const struct task *catalog_find_task(const struct catalog *catalog, const char *name);
