/*
 * The input is a config. What follows its first form feed is the text of every file that it includes, and what follows
 * its last '#' also serves as assignments to the first task's parameters.
 */
#include <math.h>
#include <string.h>

#include "lib/config/archived_file_access.h"
#include "lib/spec/task_spec.h"
#include "tests/fuzz/fuzz.h"

static struct source included;

/* The linker's --wrap keeps `include` away from the file system. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(source_read) __real_source_read, __wrap_source_read;
__typeof__(source_match) __wrap_source_match;

bool __wrap_source_read(struct archive *archive, const struct source *source, struct buffer *text, struct error *error)
{
    included.path = source->path;
    included.may_be_zip = source->may_be_zip;
    return __real_source_read(archive, source->bytes ? source : &included, text, error);
}

bool __wrap_source_match(struct archive *archive, const char *pattern, struct place written_at, struct buffer *paths,
                         struct error *error)
{
    (void)archive;
    buffer_format(paths, "fuzz.yaml.%zu%c", strlen(pattern), '\0');
    return !paths->failed || error_at(error, written_at, "out of memory");
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void model_check(const struct model_spec *model)
{
    REQUIRE(model->step_ns > 0 && model->state_count >= 1 && model->state_count <= MAX_STATES);
    for (int i = 0; i < model->state_count; i++) {
        const struct variable *state = &model->states[i];
        REQUIRE(state->low < state->high && isfinite(state->high - state->low) && model->dynamics[i]);
        REQUIRE(model->noise[i] >= 0 && isfinite(model->noise[i]));
        REQUIRE(model->disturbance[i] >= 0 && isfinite(model->disturbance[i]));
    }
    for (int i = 0; i < model->input_count; i++)
        REQUIRE(model->inputs[i].low <= model->inputs[i].high &&
                isfinite(model->inputs[i].high - model->inputs[i].low));
}

static void config_check(const struct config *config)
{
    for (size_t i = 0; i < config->model_count; i++)
        model_check(&config->models[i]);
    for (const struct task_spec *task = config->tasks; task < config->tasks + config->task_count; task++) {
        REQUIRE(task->max_sleep >= 1 && task->max_sleep <= MAX_SLEEP);
        REQUIRE(task->clause_count >= 1 && task->clause_count <= MAX_CLAUSES);
        REQUIRE(config_find_task(config, task->name) == task);
    }
    for (size_t i = 0; i < config->vehicle_count; i++)
        REQUIRE(config->vehicles[i].task < config->spec_count && !strpbrk(config->vehicles[i].name, " \t\r\n="));
}

/* An instance and its copy must have the same hash. */
static void instance_check(const struct config *config, const char *text, size_t length)
{
    struct arena arena = {0};
    struct error error;
    const char *mark = memrchr(text, '#', length);
    char *assignments = mark ? arena_copy(&arena, mark + 1, length - (size_t)(mark + 1 - text)) : NULL;
    if (assignments)
        assignments[strcspn(assignments, "\n")] = '\0';
    const struct task_spec *instance = config_instantiate(config, config->tasks, assignments, &arena, &error);
    const struct task_spec *copy = instance ? task_spec_copy(&arena, instance) : NULL;
    if (copy) {
        unsigned char first[TASK_HASH_BYTES], second[TASK_HASH_BYTES];
        task_spec_hash(instance, first);
        task_spec_hash(copy, second);
        REQUIRE(memcmp(first, second, sizeof first) == 0);
    }
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data, *feed = memchr(text, '\f', size);
    size_t length = feed ? (size_t)(feed - text) : size;
    included = (struct source){.bytes = feed ? feed + 1 : "", .length = feed ? size - length - 1 : 0};

    struct error error = {0};
    struct config *config = config_parse(text, length, "fuzz.yaml", &error);
    if (config)
        config_check(config);
    else
        fuzz_check_error(&error, "fuzz.yaml");
    if (config && config->task_count > 0)
        instance_check(config, text, length);
    config_free(config);
    return 0;
}
