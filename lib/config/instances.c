/* Makes the instances of tasks: for a vehicle's `with` as the config loads, and later for a single run. */
#include <string.h>

#include "lib/config/task_template.h"

enum {
    MAX_ASSIGNMENT_BYTES = 160
};

/* Makes `*instance` the task with these values. `place` is where they were given. */
static bool instance_read(struct loader *loader, const struct config *config, const struct declared_task *declared,
                          const struct parameter_values *values, struct place place, struct task_spec *instance)
{
    *instance = config->tasks[declared->index];
    if (!parameter_values_put(loader, values, instance))
        return false;
    if (task_read_again(loader, declared->template, instance))
        return true;
    struct error cause = *loader->error;
    struct buffer given = {0};
    for (int i = 0; i < instance->parameter_count; i++)
        if (values->assigned >> i & 1)
            buffer_format(&given, " %s=%s", instance->parameters[i].name, instance->parameters[i].text);
    error_at(loader->error, place, "task '%s' with%.300s: %s", instance->name, buffer_text(&given), cause.message);
    buffer_free(&given);
    return false;
}

/* Replaces `*index` by that of the task's instance with these values. */
static bool instance_choose(struct loader *loader, const struct parameter_values *values, struct place place,
                            size_t *index)
{
    struct config *config = loader->config;
    const struct task_spec *task = &config->tasks[*index];
    if (parameter_values_match(task, values))
        return true;
    char key[(MAX_PARAMETERS + 1) * PARAMETER_TEXT_BYTES];
    size_t length = (size_t)snprintf(key, sizeof key, "%zu", *index);
    for (int i = 0; i < task->parameter_count; i++)
        length += (size_t)snprintf(key + length, sizeof key - length, " %s", values->items[i].text);

    size_t *known = name_map_get(&loader->instances, key);
    if (!known) {
        const char *name = arena_string(&loader->temporary, key);
        known = arena_alloc(&loader->temporary, 1, sizeof *known);
        if (!name || !known || !name_map_put(&loader->instances, name, known))
            return error_set(loader->error, "out of memory");
        *known = config->spec_count;
        struct task_spec instance;
        if (!instance_read(loader, config, config_find_declared(config, task->name), values, place, &instance) ||
            !config_add_spec(loader, &instance))
            return false;
    }
    *index = *known;
    return true;
}

static bool names_check(struct loader *loader, const struct value *with, const size_t *indices, size_t count)
{
    const struct task_spec *tasks[MAX_VEHICLE_TASKS] = {0};
    for (size_t t = 0; t < count; t++)
        tasks[t] = &loader->config->tasks[indices[t]];
    for (const struct key_value *pair = with->pairs; pair < with->pairs + with->count; pair++) {
        bool is_declared = false;
        for (size_t t = 0; t < count; t++)
            is_declared |= parameter_find(tasks[t], pair->key->phrase.text) >= 0;
        if (!is_declared)
            return parameter_unknown(tasks, count, pair->key->phrase.text, pair->key->place, loader->error);
        if (!value_expect(loader, pair->value, VALUE_SCALAR, "a parameter's number or duration"))
            return false;
    }
    return true;
}

bool instances_choose(struct loader *loader, const struct value *with, size_t *indices, size_t count)
{
    if (!value_expect(loader, with, VALUE_MAP, "'with'") || !names_check(loader, with, indices, count))
        return false;
    for (size_t t = 0; t < count; t++) {
        const struct task_spec *task = &loader->config->tasks[indices[t]];
        struct parameter_values values;
        parameter_values_get(task, &values);
        for (const struct key_value *pair = with->pairs; pair < with->pairs + with->count; pair++) {
            int index = parameter_find(task, pair->key->phrase.text);
            if (index >= 0 &&
                !parameter_assign(task, index, pair->value->phrase.text, pair->value->place, &values, loader->error))
                return false;
        }
        if (!instance_choose(loader, &values, with->place, &indices[t]))
            return false;
    }
    return true;
}

static bool assignment_apply(const struct task_spec *task, const char *name, const char *text,
                             struct parameter_values *values, struct error *error)
{
    int index = parameter_find(task, name);
    return index < 0 ? parameter_unknown(&task, 1, name, (struct place){0}, error)
                     : parameter_assign(task, index, text, (struct place){0}, values, error);
}

static bool assignments_apply(const struct task_spec *task, const char *text, struct parameter_values *values,
                              struct error *error)
{
    for (size_t length; *(text += strspn(text, " \t")); text += length) {
        char word[MAX_ASSIGNMENT_BYTES + 1];
        length = strcspn(text, " \t");
        snprintf(word, sizeof word, "%.*s", length < sizeof word ? (int)length : MAX_ASSIGNMENT_BYTES, text);
        if (length > MAX_ASSIGNMENT_BYTES)
            return error_set(error, "'%.60s...' is too long: the limit is %d bytes", word, MAX_ASSIGNMENT_BYTES);
        char *equals = strchr(word, '=');
        if (!equals || equals == word)
            return error_set(error, "expected NAME=VALUE with no spaces, found '%.60s'", word);
        *equals = '\0';
        if (!assignment_apply(task, word, equals + 1, values, error))
            return false;
    }
    return true;
}

const struct task_spec *config_instantiate(const struct config *config, const struct task_spec *base,
                                           const char *assignments, struct arena *arena, struct error *error)
{
    const struct declared_task *declared = config_find_declared(config, base->name);
    if (!declared) {
        error_set(error, "unknown task '%s'", base->name);
        return NULL;
    }
    const struct task_spec *task = &config->tasks[declared->index];
    struct parameter_values values;
    parameter_values_get(task, &values);
    for (int i = 0; i < base->parameter_count; i++)
        if (!assignment_apply(task, base->parameters[i].name, base->parameters[i].text, &values, error))
            return NULL;
    values.assigned = 0;
    if (!assignments_apply(task, assignments ? assignments : "", &values, error))
        return NULL;
    if (values.assigned == 0)
        return base;

    struct loader loader = {.kept = arena, .error = error};
    struct task_spec *instance = loader_alloc(&loader, arena, 1, sizeof *instance);
    bool ok = instance && instance_read(&loader, config, declared, &values, (struct place){0}, instance);
    arena_free(&loader.temporary);
    return ok ? instance : NULL;
}
