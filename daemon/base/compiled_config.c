#include "daemon/base/compiled_config.h"

#include <sodium.h>
#include <stdlib.h>

struct compiled_config *compiled_config_new(struct config *config, struct error *error)
{
    struct compiled_config *compiled = calloc(1, sizeof *compiled + config->task_count * sizeof(struct task *));
    if (!compiled) {
        config_free(config);
        error_set(error, "out of memory");
        return NULL;
    }
    compiled->config = config;
    compiled->references = 1;
    crypto_generichash(compiled->hash, sizeof compiled->hash, (const unsigned char *)config->sources,
                       config->sources_length, NULL, 0);
    return compiled;
}

bool compiled_config_compile_task(struct compiled_config *compiled, size_t index, const struct compile_options *options,
                                  struct error *error)
{
    if (!compiled->tasks[index])
        compiled->tasks[index] = task_compile(&compiled->config->tasks[index], options, error);
    return compiled->tasks[index] != NULL;
}

struct compiled_config *compiled_config_build(struct config *config, const struct compile_options *options,
                                              struct error *error)
{
    struct compiled_config *compiled = compiled_config_new(config, error);
    for (size_t i = 0; compiled && i < config->task_count; i++) {
        if (!compiled_config_compile_task(compiled, i, options, error)) {
            compiled_config_release(compiled);
            return NULL;
        }
    }
    return compiled;
}

struct compiled_config *compiled_config_retain(struct compiled_config *compiled)
{
    compiled->references++;
    return compiled;
}

void compiled_config_release(struct compiled_config *compiled)
{
    if (!compiled || --compiled->references > 0)
        return;
    for (size_t i = 0; i < compiled->config->task_count; i++)
        if (compiled->tasks[i])
            task_free(compiled->tasks[i]);
    config_free(compiled->config);
    free(compiled);
}

const struct task *compiled_config_find_task(const struct compiled_config *compiled, const char *name)
{
    const struct task_spec *spec = config_find_task(compiled->config, name);
    return spec ? compiled->tasks[spec - compiled->config->tasks] : NULL;
}
