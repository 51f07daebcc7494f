/*
 * A config together with its compiled tasks. Whatever points into either holds a reference, so a run can go on under
 * the old config after a reload has replaced it.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/monitor/task.h"

enum {
    COMPILED_CONFIG_HASH_BYTES = 32
};

struct compiled_config {
    struct config *config;
    size_t references;                              /* counted on the event loop's thread only */
    unsigned char hash[COMPILED_CONFIG_HASH_BYTES]; /* BLAKE2b of the config's source text */
    struct task *tasks[];                           /* indexed like config->tasks; NULL if not compiled */
};

/* Compiles every task. Takes over `config`, even on failure. Returns one reference, or NULL and sets `error`. */
struct compiled_config *compiled_config_build(struct config *config, const struct compile_options *options,
                                              struct error *error);
/* Like compiled_config_build(), but compiles nothing, for a caller that needs only some of the tasks. */
struct compiled_config *compiled_config_new(struct config *config, struct error *error);
/* Compiles one task, unless that has been done already. */
bool compiled_config_compile_task(struct compiled_config *compiled, size_t index, const struct compile_options *options,
                                  struct error *error);
struct compiled_config *compiled_config_retain(struct compiled_config *compiled);
void compiled_config_release(struct compiled_config *compiled);

/* NULL if no task has that name, or if the task has not been compiled. */
const struct task *compiled_config_find_task(const struct compiled_config *compiled, const char *name);
