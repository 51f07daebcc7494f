/* A config together with its tasks. Those that an earlier config had too are shared with it, and so compiled only once.
 */
#pragma once

#include "daemon/base/compiled_task.h"
#include "lib/config/config.h"

enum {
    COMPILED_CONFIG_HASH_BYTES = 32
};

struct compiled_config {
    struct config *config;
    size_t references;                              /* counted on the event loop's thread only */
    unsigned char hash[COMPILED_CONFIG_HASH_BYTES]; /* BLAKE2b of the config's source text */
    size_t new_task_count;                          /* how many of the tasks are not shared */
    struct compiled_task *tasks[];                  /* indexed like config->tasks, with the instances */
};

/*
 * Compiles nothing. It takes over `config`, even on failure, and shares the tasks that `previous` has too, unless that
 * is NULL. Returns one reference, or NULL and sets `error`.
 */
struct compiled_config *compiled_config_new(struct config *config, const struct compiled_config *previous,
                                            struct error *error);
/* Compiles, on the calling thread, the tasks that are not compiled yet. No fleet may have those. */
bool compiled_config_compile(struct compiled_config *compiled, const struct compile_options *options,
                             struct error *error);
/* Does both of the above, with nothing shared. */
struct compiled_config *compiled_config_build(struct config *config, const struct compile_options *options,
                                              struct error *error);
struct compiled_config *compiled_config_retain(struct compiled_config *compiled);
void compiled_config_release(struct compiled_config *compiled);

/* Returns the index of the vehicle's own task of that name, with its `with` applied; or SIZE_MAX. */
size_t compiled_config_find_own_task(const struct compiled_config *compiled, const struct vehicle_spec *vehicle,
                                     const char *name);

/*
 * Returns a user's reference to the task of that name as the vehicle gets it, with `assignments` on top unless that is
 * NULL. Such an instance is new, and so not compiled. Returns NULL and sets `error` if there is no such task.
 */
struct compiled_task *compiled_config_get_task(const struct compiled_config *compiled,
                                               const struct vehicle_spec *vehicle, const char *name,
                                               const char *assignments, struct error *error);
