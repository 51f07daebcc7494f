/* How the daemon gets from its config file to a compiled config, at the start and at each reload. */
#pragma once

#include "cli/task_compiler.h"
#include "daemon/base/compiled_config.h"

struct config_loader {
    const char *path;
    bool no_cache;
    int64_t began_ns;                   /* when the daemon began to read its first config */
    volatile sig_atomic_t stop_asked;   /* SIGTERM or SIGINT has come; this also cancels a compilation */
    volatile sig_atomic_t reload_asked; /* SIGHUP came before the event loop took over the signals */
};

/*
 * Reads the config and its key files. Any thread may call it. At the start, `running` and `previous` are NULL, and
 * nothing is compiled. At a reload, `running` holds the settings in force, and a config that changes their sockets or
 * state_dir is refused; and the tasks that `previous` does not have are compiled. Returns one reference, or NULL with
 * `error` set.
 */
struct compiled_config *config_loader_load(const struct config_loader *loader, const struct daemon_spec *running,
                                           const struct compiled_config *previous, struct error *error);

void config_loader_init_compiler(const struct config_loader *loader, const struct daemon_spec *spec,
                                 struct task_compiler *compiler);

/* Returns the config's state_dir, or else systemd's STATE_DIRECTORY, or else NULL. */
const char *config_loader_state_dir(const struct daemon_spec *spec);
