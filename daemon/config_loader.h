/* How the daemon gets from its config file to a compiled config, at the start and at each reload. */
#pragma once

#include "cli/task_compiler.h"
#include "daemon/base/compiled_config.h"

struct config_loader {
    const char *path;
    bool no_cache;
    volatile sig_atomic_t stop_asked;   /* cancels a compilation */
    volatile sig_atomic_t reload_asked; /* by a signal that came before the service took them over */
};

/* For any thread. With `running`, refuses a config whose sockets or state_dir differ from those. */
struct compiled_config *config_loader_load(const struct config_loader *loader, const struct daemon_spec *running,
                                           struct error *error);

void config_loader_init_compiler(const struct config_loader *loader, const struct daemon_spec *spec,
                                 struct compiler *compiler);

/* The config's, or else systemd's, or else NULL. */
const char *config_loader_state_dir(const struct daemon_spec *spec);
