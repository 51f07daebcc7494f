/* How the daemon gets from its config file to a catalog, at the start and at each reload. */
#pragma once

#include "cli/compiler.h"
#include "daemon/fleet/catalog.h"

struct loading {
    const char *path;
    bool no_cache;
    volatile sig_atomic_t stop_asked;   /* cancels a compilation */
    volatile sig_atomic_t reload_asked; /* by a signal that came before the service took them over */
};

/* For any thread. With `running`, refuses a config whose sockets or state_dir differ from those. */
struct catalog *loading_run(const struct loading *loading, const struct daemon_spec *running, struct error *error);

void loading_init_compiler(const struct loading *loading, const struct daemon_spec *spec, struct compiler *compiler);

/* The config's, or else systemd's, or else NULL. */
const char *loading_state_dir(const struct daemon_spec *spec);
