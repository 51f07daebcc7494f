/* stmonctl fit: finds the bounds that a model needs in order to explain recorded traces. */
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/buffer.h"
#include "lib/config/config.h"
#include "lib/text/duration.h"
#include "lib/text/suggest.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/fit_print.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"

/* Reads a percentage up to 1000%, or a fraction up to 1. Either way, `*margin` is a fraction. */
static bool margin_parse(const char *text, double *margin)
{
    size_t length = number_scan(text, margin);
    if (length > 0 && strcmp(text + length, "%") == 0) {
        *margin /= 100;
        return *margin <= 10;
    }
    return length > 0 && text[length] == '\0' && *margin <= 1;
}

/*
 * Finds the model called `name` or, if `by_task`, the model of the task called `name`. With a NULL `name` the config
 * must have only one model. `path` is the config's, for the error.
 */
static const struct model_spec *model_choose(const struct config *config, const char *path, const char *name,
                                             bool by_task, struct error *error)
{
    if (!name && config->model_count == 1)
        return config->models;
    const char *noun = by_task ? "task" : "model";
    size_t count = by_task ? config->task_count : config->model_count;
    struct suggestion suggestion = suggestion_start(name ? name : "", name ? strlen(name) : 0);
    struct buffer known = {0};
    const struct model_spec *found = NULL;
    for (size_t i = 0; i < count && !found; i++) {
        const char *offered = by_task ? config->tasks[i].name : config->models[i].name;
        if (name && strcmp(offered, name) == 0)
            found = by_task ? config->tasks[i].model : &config->models[i];
        suggestion_offer(&suggestion, offered);
        buffer_format(&known, "%s%s", i ? ", " : "; there are ", offered);
    }
    struct place place = {.file = path};
    if (count == 0)
        error_at(error, place, "the config has no %s", noun);
    else if (!name)
        error_at(error, place, "choose a model with --model%s", buffer_text(&known));
    else if (!found)
        error_at(error, place, "unknown %s '%s'%s", noun, name,
                 suggestion.text[0] ? suggestion.text : buffer_text(&known));
    buffer_free(&known);
    return found;
}

/*
 * Returns the task by whose origin to read global positions: the one called `name`, or else the model's first that has
 * an origin, or NULL. Any of those will do, since moving the frame changes no bound on motion.
 */
static const struct task_spec *placed_task_choose(const struct config *config, const struct model_spec *model,
                                                  const char *name)
{
    for (const struct task_spec *task = config->tasks; task < config->tasks + config->task_count; task++)
        if (name ? strcmp(task->name, name) == 0 : strcmp(task->model->name, model->name) == 0 && task->origin.given)
            return task;
    return NULL;
}

struct fit_sources {
    struct buffer list; /* of struct fit_source */
    struct arena names;
};

/* Adds the trace's current vehicle, which counts as a trace of its own. */
static bool vehicle_gather(struct sample_spool *logs, struct fit_sources *sources, struct trace *trace,
                           const char *path, struct error *error)
{
    const char *vehicle = trace_vehicle(trace);
    struct fit_source source = {path, vehicle ? arena_string(&sources->names, vehicle) : NULL};
    buffer_add(&sources->list, &source, sizeof source);
    if (sources->list.failed || (vehicle && !source.vehicle))
        return error_set(error, "out of memory");
    char name[sizeof error->message];
    snprintf(name, sizeof name, "%s%s%s", path, vehicle ? ", vehicle " : "", vehicle ? vehicle : "");
    return sample_spool_add(logs, trace, name, error);
}

/* `paths` ends with NULL. */
static bool logs_gather(struct sample_spool *logs, struct fit_sources *sources, const struct model_spec *model,
                        char *const *paths, const struct recording_options *options, struct error *error)
{
    for (; *paths; paths++) {
        struct trace *trace = recording_open(*paths, model, options, error);
        if (!trace)
            return false;
        bool ok = true;
        do
            ok = vehicle_gather(logs, sources, trace, *paths, error);
        while (ok && trace_next_vehicle(trace));
        trace_close(trace);
        if (!ok)
            return false;
    }
    return true;
}

int fit_command(int argc, char **argv, bool json)
{
    const char *model = NULL, *task = NULL, *margin = "10%";
    const struct option_spec options[] = {
        {"--model", NULL, &model}, {"--task", NULL, &task}, {"--margin", NULL, &margin}, {0}};
    struct recording_options trace_options;
    if (!options_take_trace(&argc, argv, &trace_options) || !options_take_all(&argc, argv, options))
        return STATUS_BAD_INPUT;
    struct sample_spool logs = {0};
    struct fit_report report = {.logs = &logs};
    if (argc < 2)
        return output_usage_error("fit takes a config file and at least one trace");
    if (model && task)
        return output_usage_error("fit takes --model or --task, not both");
    if (!margin_parse(margin, &report.margin))
        return output_usage_error("--margin takes 0%% to 1000%%, or a fraction from 0 to 1, not '%s'", margin);

    struct error error;
    struct config *config = config_load(argv[0], &error);
    config_print_warnings(config, stderr);
    const struct model_spec *whole =
        config ? model_choose(config, argv[0], task ? task : model, task != NULL, &error) : NULL;
    /* Signals have no part in the motion, and nothing to fit. They are read, so that --map can name them. */
    struct model_spec motion;
    if (whole) {
        motion = *whole;
        motion.state_count = model_count_modelled(whole);
        motion.signals = motion.clock_signals = 0;
        logs.spec = &motion;
        trace_options.trace.task = placed_task_choose(config, whole, task);
        if (trace_options.trace.task)
            trace_options.origin = trace_options.trace.task->origin;
    }
    struct fit_sources sources = {0};
    bool ok = whole && logs_gather(&logs, &sources, whole, argv + 1, &trace_options, &error);
    report.sources = (const void *)sources.list.data;
    ok = ok && fit_run(&logs, report.margin, &report.fit, &error) &&
         (json ? fit_print_json(&report, &error) : fit_print_yaml(&report, &error));
    sample_spool_free(&logs);
    buffer_free(&sources.list);
    arena_free(&sources.names);
    config_free(config);
    return ok ? STATUS_OK : output_error(&error);
}
