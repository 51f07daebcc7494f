#include "daemon/fleet/catalog.h"

#include <sodium.h>
#include <stdlib.h>

struct catalog *catalog_new(struct config *config, struct error *error)
{
    struct catalog *catalog = calloc(1, sizeof *catalog + config->task_count * sizeof(struct task *));
    if (!catalog) {
        config_free(config);
        error_set(error, "out of memory");
        return NULL;
    }
    catalog->config = config;
    catalog->references = 1;
    crypto_generichash(catalog->hash, sizeof catalog->hash, (const unsigned char *)config->sources,
                       config->sources_length, NULL, 0);
    return catalog;
}

bool catalog_compile_task(struct catalog *catalog, size_t index, const struct compile_options *options,
                          struct error *error)
{
    if (!catalog->tasks[index])
        catalog->tasks[index] = task_compile(&catalog->config->tasks[index], options, error);
    return catalog->tasks[index] != NULL;
}

struct catalog *catalog_compile(struct config *config, const struct compile_options *options, struct error *error)
{
    struct catalog *catalog = catalog_new(config, error);
    for (size_t i = 0; catalog && i < config->task_count; i++) {
        if (!catalog_compile_task(catalog, i, options, error)) {
            catalog_release(catalog);
            return NULL;
        }
    }
    return catalog;
}

struct catalog *catalog_retain(struct catalog *catalog)
{
    catalog->references++;
    return catalog;
}

void catalog_release(struct catalog *catalog)
{
    if (!catalog || --catalog->references > 0)
        return;
    for (size_t i = 0; i < catalog->config->task_count; i++)
        if (catalog->tasks[i])
            task_free(catalog->tasks[i]);
    config_free(catalog->config);
    free(catalog);
}

const struct task *catalog_find_task(const struct catalog *catalog, const char *name)
{
    const struct task_spec *spec = config_find_task(catalog->config, name);
    return spec ? catalog->tasks[spec - catalog->config->tasks] : NULL;
}
