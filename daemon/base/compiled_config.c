#include "daemon/base/compiled_config.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

static int hash_compare(const void *hash, const void *task)
{
    return memcmp(hash, (*(struct compiled_task *const *)task)->hash, TASK_HASH_BYTES);
}

static int task_compare(const void *first, const void *second)
{
    return hash_compare((*(struct compiled_task *const *)first)->hash, second);
}

/* `known` is sorted by hash. False if memory runs out. */
static bool tasks_fill(struct compiled_config *compiled, struct compiled_task *const *known, size_t known_count)
{
    for (size_t i = 0; i < compiled->config->spec_count; i++) {
        const struct task_spec *spec = &compiled->config->tasks[i];
        unsigned char hash[TASK_HASH_BYTES];
        task_spec_hash(spec, hash);
        struct compiled_task *const *same = bsearch(hash, known, known_count, sizeof(void *), hash_compare);
        compiled->tasks[i] = same ? compiled_task_retain(*same) : compiled_task_new(spec, NULL);
        compiled->new_task_count += !same;
        if (!compiled->tasks[i])
            return false;
    }
    return true;
}

struct compiled_config *compiled_config_new(struct config *config, const struct compiled_config *previous,
                                            struct error *error)
{
    struct compiled_config *compiled = calloc(1, sizeof *compiled + config->spec_count * sizeof(void *));
    if (!compiled) {
        config_free(config);
        error_set(error, "out of memory");
        return NULL;
    }
    compiled->config = config;
    compiled->references = 1;
    crypto_generichash(compiled->hash, sizeof compiled->hash, (const unsigned char *)config->sources,
                       config->sources_length, NULL, 0);
    size_t known_count = previous ? previous->config->spec_count : 0;
    struct compiled_task **known = calloc(known_count + 1, sizeof(void *));
    if (known && previous) {
        memcpy(known, previous->tasks, known_count * sizeof(void *));
        qsort(known, known_count, sizeof(void *), task_compare);
    }
    bool is_filled = known && tasks_fill(compiled, known, known_count);
    free(known);
    if (is_filled)
        return compiled;
    compiled_config_release(compiled);
    error_set(error, "out of memory");
    return NULL;
}

bool compiled_config_compile(struct compiled_config *compiled, const struct compile_options *options,
                             struct error *error)
{
    for (size_t i = 0; i < compiled->config->spec_count; i++) {
        struct compiled_task *task = compiled->tasks[i];
        if (!task->task && !(task->task = task_compile(task->spec, options, error)))
            return false;
    }
    return true;
}

struct compiled_config *compiled_config_build(struct config *config, const struct compile_options *options,
                                              struct error *error)
{
    struct compiled_config *compiled = compiled_config_new(config, NULL, error);
    if (!compiled || compiled_config_compile(compiled, options, error))
        return compiled;
    compiled_config_release(compiled);
    return NULL;
}

struct compiled_config *compiled_config_retain(struct compiled_config *compiled)
{
    if (compiled)
        compiled->references++;
    return compiled;
}

void compiled_config_release(struct compiled_config *compiled)
{
    if (!compiled || --compiled->references > 0)
        return;
    for (size_t i = 0; i < compiled->config->spec_count; i++)
        compiled_task_release(compiled->tasks[i]);
    config_free(compiled->config);
    free(compiled);
}

size_t compiled_config_find_own_task(const struct compiled_config *compiled, const struct vehicle_spec *vehicle,
                                     const char *name)
{
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++)
        if (strcmp(compiled->config->tasks[vehicle_spec_task(vehicle, i)].name, name) == 0)
            return vehicle_spec_task(vehicle, i);
    return SIZE_MAX;
}

struct compiled_task *compiled_config_get_task(const struct compiled_config *compiled,
                                               const struct vehicle_spec *vehicle, const char *name,
                                               const char *assignments, struct error *error)
{
    const struct config *config = compiled->config;
    size_t own = compiled_config_find_own_task(compiled, vehicle, name);
    const struct task_spec *base = own != SIZE_MAX ? &config->tasks[own] : config_find_task(config, name);
    if (!base) {
        error_set(error, "unknown task '%s'", name);
        return NULL;
    }
    if (!assignments)
        return compiled_task_retain(compiled->tasks[base - config->tasks]);
    struct arena arena = {0};
    const struct task_spec *instance = config_instantiate(config, base, assignments, &arena, error);
    struct compiled_task *task = instance ? compiled_task_new(instance, assignments) : NULL;
    if (instance && !task)
        error_set(error, "out of memory");
    arena_free(&arena);
    return task;
}
