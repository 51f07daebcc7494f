/*
 * A config is loaded in two passes. The first parses the main file and its includes, and lists the models, tasks and
 * vehicles by name. The second reads those into specs, in that order, since each kind refers to the one before. The
 * daemon's section comes last, because its default listeners depend on the vehicles.
 */
#include "lib/config/config.h"

#include <stdlib.h>
#include <string.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/config_internal.h"

struct config_memory {
    struct config config;
    struct arena arena;
    struct archive archive;
    struct buffer specs;      /* of struct task_spec */
    struct name_map declared; /* to struct declared_task */
};

static struct entry *entry_at(const struct loader *loader, enum section section, size_t index)
{
    struct entry *const *entries = (const void *)loader->sections[section].in_order.data;
    return entries[index];
}

/* Copies the entry's name and place into its spec. */
static bool entry_label(struct loader *loader, const struct entry *entry, const char **name, struct place *place)
{
    const struct value *key = entry->pair.key;
    *name = loader_keep(loader, key->phrase.text, strlen(key->phrase.text));
    *place = key->place;
    return *name != NULL;
}

bool config_add_spec(struct loader *loader, const struct task_spec *spec)
{
    struct config *config = loader->config;
    struct buffer *specs = &config->memory->specs;
    buffer_add(specs, spec, sizeof *spec);
    config->tasks = (const void *)specs->data;
    config->spec_count = specs->length / sizeof *spec;
    return !specs->failed || error_set(loader->error, "out of memory");
}

static bool task_declare(struct loader *loader, const struct entry *entry)
{
    struct task_spec task = {0};
    struct declared_task *declared = loader_alloc(loader, loader->kept, 1, sizeof *declared);
    if (!declared || !entry_label(loader, entry, &task.name, &task.place) ||
        !task_read(loader, entry, &task, &declared->template) || !zones_check_use(loader, &task) ||
        !config_add_spec(loader, &task))
        return false;
    declared->index = entry->index;
    return name_map_put(&loader->config->memory->declared, task.name, declared) ||
           error_set(loader->error, "out of memory");
}

static bool sections_read(struct loader *loader)
{
    struct config *config = loader->config;
    config->model_count = loader->sections[SECTION_MODELS].by_name.count;
    config->task_count = loader->sections[SECTION_TASKS].by_name.count;
    config->vehicle_count = loader->sections[SECTION_VEHICLES].by_name.count;
    struct model_spec *models = loader_alloc(loader, loader->kept, config->model_count, sizeof *models);
    struct vehicle_spec *vehicles = loader_alloc(loader, loader->kept, config->vehicle_count, sizeof *vehicles);
    config->models = models;
    config->tasks = loader_alloc(loader, loader->kept, 0, 0); /* not NULL, even if there are none */
    config->vehicles = vehicles;

    bool ok = models && config->tasks && vehicles;
    for (size_t i = 0; ok && i < config->model_count; i++) {
        struct entry *entry = entry_at(loader, SECTION_MODELS, i);
        ok = entry_label(loader, entry, &models[i].name, &models[i].place) && model_read(loader, entry, &models[i]);
    }
    for (size_t i = 0; ok && i < config->task_count; i++)
        ok = task_declare(loader, entry_at(loader, SECTION_TASKS, i));
    for (size_t i = 0; ok && i < config->vehicle_count; i++) {
        const struct entry *entry = entry_at(loader, SECTION_VEHICLES, i);
        ok = entry_label(loader, entry, &vehicles[i].name, &vehicles[i].place) &&
             vehicle_read(loader, entry, &vehicles[i]);
    }
    return ok && daemon_read(loader, &config->daemon) && mavlink_specs_resolve(loader, vehicles) &&
           vehicles_check_start(config, loader->error);
}

static void loader_free(struct loader *loader)
{
    for (size_t i = 0; i < loader->sections[SECTION_MODELS].by_name.count; i++)
        name_map_free(&entry_at(loader, SECTION_MODELS, i)->symbols);
    for (int section = 0; section < SECTION_COUNT; section++) {
        name_map_free(&loader->sections[section].by_name);
        buffer_free(&loader->sections[section].in_order);
    }
    name_map_free(&loader->files);
    name_map_free(&loader->instances);
    buffer_free(&loader->patterns);
    arena_free(&loader->temporary);
}

/* Takes ownership of `archive`, which is either empty, to record the files, or sealed, to stand in for them. */
static struct config *config_read(const struct source *source, struct archive archive, struct error *error)
{
    struct config_memory *memory = calloc(1, sizeof *memory);
    if (!memory) {
        archive_free(&archive);
        error_set(error, "out of memory");
        return NULL;
    }
    struct config *config = &memory->config;
    config->memory = memory;
    memory->archive = archive;
    struct loader loader = {.config = config, .kept = &memory->arena, .archive = &memory->archive, .error = error};
    bool ok = files_gather(&loader, source) && sections_read(&loader) && exposure_check(config, error);
    loader_free(&loader);
    config->sources = memory->archive.bytes.data;
    config->sources_length = memory->archive.bytes.length;
    if (ok && memory->archive.bytes.failed)
        ok = error_set(error, "out of memory");
    if (ok)
        return config;
    config_free(config);
    return NULL;
}

struct config *config_load(const char *path, struct error *error)
{
    return config_read(&(struct source){.path = path}, (struct archive){0}, error);
}

struct config *config_parse(const char *text, size_t length, const char *path, struct error *error)
{
    return config_read(&(struct source){.path = path, .bytes = text ? text : "", .length = length}, (struct archive){0},
                       error);
}

struct config *config_restore(const char *sources, size_t length, struct error *error)
{
    struct archive archive = {0};
    const char *path = archive_restore(&archive, sources, length);
    if (path)
        return config_read(&(struct source){.path = path}, archive, error);
    archive_free(&archive);
    error_set(error, "the stored config is damaged");
    return NULL;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    config_wipe_keys(config);
    arena_free(&config->memory->arena);
    archive_free(&config->memory->archive);
    buffer_free(&config->memory->specs);
    name_map_free(&config->memory->declared);
    free(config->memory);
}

const struct declared_task *config_find_declared(const struct config *config, const char *name)
{
    return name_map_get(&config->memory->declared, name);
}

const struct task_spec *config_find_task(const struct config *config, const char *name)
{
    const struct declared_task *declared = config_find_declared(config, name);
    return declared ? &config->tasks[declared->index] : NULL;
}
