/* A config with its compiled tasks. Whatever points into either holds a reference, so a compiled config can outlive its
 * use. */
#pragma once

#include "lib/config/config.h"
#include "lib/monitor/task.h"

enum {
    COMPILED_CONFIG_HASH_BYTES = 32
};

struct compiled_config {
    struct config *config;
    size_t references;                              /* counted on the event loop's thread only */
    unsigned char hash[COMPILED_CONFIG_HASH_BYTES]; /* of the config's sources */
    struct task *tasks[];
};

/* Takes over `config`, even on failure. Returns one reference, or NULL and sets `error`. */
struct compiled_config *compiled_config_build(struct config *config, const struct compile_options *options,
                                              struct error *error);
/* The same with no task compiled, for a config of which only some are needed. */
struct compiled_config *compiled_config_new(struct config *config, struct error *error);
bool compiled_config_compile_task(struct compiled_config *compiled, size_t index, const struct compile_options *options,
                                  struct error *error);
struct compiled_config *compiled_config_retain(struct compiled_config *compiled);
void compiled_config_release(struct compiled_config *compiled);

/* NULL if there is none of that name. */
const struct task *compiled_config_find_task(const struct compiled_config *compiled, const char *name);
