#include "daemon/config_loader.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/systemd_notify.h"

static bool text_equals(const char *first, const char *second)
{
    return first && second ? strcmp(first, second) == 0 : first == second;
}

/* Whether a reload may go from the telemetry addresses of `first`, which are open, to those of `second`. */
static bool telemetry_equals(const struct daemon_spec *first, const struct daemon_spec *second)
{
    /*
     * A daemon with no telemetry address may be given some. The default addresses are in a config only while one of its
     * vehicles calls the daemon, so losing them is no change either.
     */
    if (first->telemetry_count == 0 || (second->telemetry_count == 0 && first->telemetry_is_default))
        return true;
    bool equal = first->telemetry_count == second->telemetry_count;
    for (size_t i = 0; equal && i < first->telemetry_count; i++)
        equal = address_equals(&first->telemetry[i], &second->telemetry[i]);
    return equal;
}

/* Returns the name of the first setting that has changed and needs a restart, or NULL. */
static const char *daemon_find_change(const struct daemon_spec *running, const struct daemon_spec *wanted)
{
    if (!text_equals(running->control, wanted->control))
        return "control";
    if (!telemetry_equals(running, wanted))
        return "telemetry";
    if (!address_equals(&running->clients, &wanted->clients))
        return "clients";
    if (!address_equals(&running->http, &wanted->http))
        return "http";
    return text_equals(running->state_dir, wanted->state_dir) ? NULL : "state_dir";
}

const char *config_loader_state_dir(const struct daemon_spec *spec)
{
    const char *folder = spec->state_dir ? spec->state_dir : getenv("STATE_DIRECTORY");
    return folder && folder[0] ? folder : NULL;
}

void config_loader_init_compiler(const struct config_loader *loader, const struct daemon_spec *spec,
                                 struct task_compiler *compiler)
{
    task_compiler_init(compiler);
    compiler->on_progress = notify_progress;
    compiler->stop_asked = &loader->stop_asked;
    if (!loader->no_cache)
        task_compiler_use_service_cache(compiler, spec->state_dir);
}

struct compiled_config *config_loader_load(const struct config_loader *loader, const struct daemon_spec *running,
                                           const struct compiled_config *previous, struct error *error)
{
    struct config *config = config_load(loader->path, error);
    if (!config)
        return NULL;
    const char *changed = running ? daemon_find_change(running, &config->daemon) : NULL;
    if (changed)
        error_at(error, (struct place){.file = loader->path}, "a change of daemon.%s needs a restart", changed);
    if (changed || !config_read_keys(config, error)) {
        config_free(config);
        return NULL;
    }
    struct compiled_config *compiled = compiled_config_new(config, previous, error);
    if (!compiled || !previous)
        return compiled;
    struct task_compiler compiler;
    config_loader_init_compiler(loader, &config->daemon, &compiler);
    bool is_compiled = compiled_config_compile(compiled, &compiler.options, error);
    task_compiler_clear(&compiler);
    if (is_compiled)
        return compiled;
    compiled_config_release(compiled);
    return NULL;
}
