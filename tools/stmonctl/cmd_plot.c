/* stmonctl plot: replays one trace and draws it as an SVG picture. */
#include "cli/task_compiler.h"
#include "lib/plot/plot.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/config.h"
#include "lib/trace/tick_sampler.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"
#include "tools/stmonctl/plot_file.h"

enum {
    MAX_TRACE_SAMPLES = 1 << 17 /* kept in memory; a longer trace is thinned out */
};

struct plot_request {
    const char *trace, *output, *variables;
    struct recording_options reading;
    struct run_options run;
    struct plot_view view;
};

/* The samples to draw: those that the monitor polled, and the course of the whole trace. */
struct replay_samples {
    struct buffer polls, trace; /* arrays of struct plot_sample */
    int64_t stride;             /* ticks from one sample of the trace to the next, unless a poll comes first */
    int64_t end_tick;           /* the trace's last, if it was read that far */
    char title[512];
};

/* Appends the sample. At the limit, every other sample is dropped and the stride doubles, which bounds the memory. */
static void trace_keep(struct replay_samples *collected, const struct plot_sample *sample)
{
    buffer_add(&collected->trace, sample, sizeof *sample);
    if (collected->trace.length < MAX_TRACE_SAMPLES * sizeof *sample)
        return;
    struct plot_sample *samples = (void *)collected->trace.data;
    for (size_t i = 0; i < MAX_TRACE_SAMPLES / 2; i++)
        samples[i] = samples[2 * i];
    buffer_truncate(&collected->trace, MAX_TRACE_SAMPLES / 2 * sizeof *sample);
    collected->stride *= 2;
}

/*
 * Monitors the trace and collects its samples. Unlike a replay, this also reads the ticks between polls, and goes on
 * after the final verdict to show what became of the vehicle.
 */
static bool ticks_record(const struct task *task, struct sampler *sampler, struct monitor *monitor,
                         struct workspace *workspace, struct replay_samples *collected, struct error *error)
{
    int64_t poll = 0, end = INT64_MAX;
    for (int64_t tick = 0; tick <= end;) {
        struct trace_sample sample;
        enum trace_status status = sampler_read(sampler, tick, &sample, error);
        if (status != TRACE_OK) {
            collected->end_tick = sampler_last_tick(sampler);
            return status == TRACE_END;
        }
        struct plot_sample seen = {tick, sample_observe(&sample, task_get_motion_bounds(task))};
        trace_keep(collected, &seen);
        if (tick == poll) {
            buffer_add(&collected->polls, &seen, sizeof seen);
            struct decision decision = monitor_step(monitor, workspace, tick, &seen.observation);
            /* The next poll must get other rows, or a glitch would confirm itself. */
            if (decision.off_model)
                sampler_forget(sampler);
            poll = decision.next_tick;
            /*
             * After a final verdict, a standing task has no horizon to stop at, so it goes on about a quarter longer.
             */
            if (poll < 0)
                end = task_horizon(task) < 0 ? tick + tick / 4 + 20 : task_horizon(task);
        }
        tick = poll > tick && poll < tick + collected->stride ? poll : tick + collected->stride;
    }
    return true;
}

/* Refuses a trace that has further vehicles, and names the first few. */
static bool vehicle_is_alone(struct trace *trace, const struct plot_request *request, struct error *error)
{
    const char *first = trace_vehicle(trace);
    if (!trace_next_vehicle(trace))
        return true;
    const char *second = trace_vehicle(trace);
    size_t count = 2;
    while (trace_next_vehicle(trace))
        count++;
    return error_at(
        error, (struct place){.file = request->trace},
        "a plot shows one vehicle, but there are %zu (%.60s, %.60s%s); choose one, as in --by '%.60s=%.200s'", count,
        first, second, count > 2 ? ", ..." : "", request->reading.trace.by, first);
}

static bool trace_record(const struct task *task, const struct plot_request *request, struct replay_samples *collected,
                         struct error *error)
{
    struct trace *trace = recording_open(request->trace, task_get_spec(task)->model, &request->reading, error);
    if (!trace)
        return false;
    const char *vehicle = trace_vehicle(trace),
               *file = strcmp(request->trace, "-") == 0 ? "" : basename(request->trace);
    snprintf(collected->title, sizeof collected->title, "%.255s%s%s%s", file, vehicle && *file ? ", " : "",
             vehicle ? "vehicle " : "", vehicle ? vehicle : "");
    struct sampler sampler = sampler_start(trace, task);
    struct monitor *monitor = monitor_new(task);
    struct workspace *workspace = workspace_new();
    bool ok = monitor && workspace ? vehicle_is_alone(trace, request, error) &&
                                         ticks_record(task, &sampler, monitor, workspace, collected, error)
                                   : error_set(error, "out of memory");
    monitor_free(monitor);
    workspace_free(workspace);
    trace_close(trace);
    return ok && (!(collected->polls.failed || collected->trace.failed) || error_set(error, "out of memory"));
}

static bool trace_plot(const struct task *task, const struct plot_request *request, struct error *error)
{
    struct replay_samples collected = {.stride = 1};
    struct buffer svg = {0};
    bool ok = trace_record(task, request, &collected, error);
    struct plot_run run = {.task = task,
                           .title = collected.title[0] ? collected.title : NULL,
                           .end_tick = collected.end_tick,
                           .polls = (const void *)collected.polls.data,
                           .poll_count = collected.polls.length / sizeof *run.polls,
                           .trace = (const void *)collected.trace.data,
                           .trace_count = collected.trace.length / sizeof *run.trace};
    ok = ok && plot_draw(&run, &request->view, &svg, error) && plot_file_write(request->output, &svg, error);
    buffer_free(&svg);
    buffer_free(&collected.polls);
    buffer_free(&collected.trace);
    return ok;
}

static int config_plot(const char *path, bool no_cache, struct plot_request *request)
{
    struct task_compiler compiler;
    task_compiler_init(&compiler);
    if (!no_cache)
        task_compiler_use_cache(&compiler);
    struct error error;
    struct config *config = config_load(path, &error);
    config_print_warnings(config, stderr);
    struct arena arena = {0};
    const struct task_spec *spec = config ? task_choose(config, path, &request->run, &arena, &error) : NULL;
    bool ok = spec && (!request->variables || plot_view_parse(&request->view, spec->model, request->variables, &error));
    struct task *task = ok ? task_compiler_run(&compiler, spec, &error) : NULL;
    if (task) {
        request->reading.origin = spec->origin;
        request->reading.trace.task = spec;
        ok = trace_plot(task, request, &error);
        task_free(task);
    }
    arena_free(&arena);
    config_free(config);
    return ok && task ? STATUS_OK : output_error(&error);
}

static bool tick_parse(const char *text, struct plot_view *view)
{
    char *end = NULL;
    errno = 0;
    view->has_tick = true;
    view->tick = strtoll(text, &end, 10);
    return end != text && !*end && !errno && view->tick >= 0;
}

int plot_command(int argc, char **argv, bool json)
{
    struct plot_request request = {0};
    const char *tick = NULL;
    bool no_cache = false;
    const struct option_spec options[] = {
        {"--task", NULL, &request.run.task}, {"--var", NULL, &request.variables}, {"--tick", NULL, &tick},
        {"-o", NULL, &request.output},       {"--no-cache", &no_cache, NULL},     {0}};
    if (!options_take_trace(&argc, argv, &request.reading) ||
        !options_take_run(&argc, argv, &request.run, &request.reading.trace) || !options_take_all(&argc, argv, options))
        return STATUS_BAD_INPUT;
    if (json)
        return output_usage_error("plot writes SVG, and has no --json");
    if (argc != 2 || !request.output || !request.output[0])
        return output_usage_error("plot takes a config file, one trace, and -o FILE.svg or -o -");
    if (tick && !tick_parse(tick, &request.view))
        return output_usage_error("--tick takes a whole number from 0, not '%s'", tick);
    if (plot_file_is_same(request.output, argv[0]) || plot_file_is_same(request.output, argv[1]))
        return output_usage_error("-o names '%s', which the plot is made from", request.output);
    request.trace = argv[1];
    return config_plot(argv[0], no_cache, &request);
}
