/* stmonctl plot: one replay as a picture. */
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
    MOST_SAMPLES = 1 << 17 /* of a trace, in memory */
};

struct plot_request {
    const char *trace, *output, *variables;
    struct recording_options reading;
    struct plot_view view;
};

struct recording {
    struct buffer polls, trace; /* struct plot_sample */
    int64_t stride;             /* ticks between the trace's samples, other than polls */
};

static void trace_keep(struct recording *recording, const struct plot_sample *sample)
{
    buffer_add(&recording->trace, sample, sizeof *sample);
    if (recording->trace.length < MOST_SAMPLES * sizeof *sample)
        return;
    struct plot_sample *samples = (void *)recording->trace.data;
    for (size_t i = 0; i < MOST_SAMPLES / 2; i++)
        samples[i] = samples[2 * i];
    buffer_truncate(&recording->trace, MOST_SAMPLES / 2 * sizeof *sample);
    recording->stride *= 2;
}

/* Unlike a replay, it looks between the polls too, and goes on after the verdict to show what became of the vehicle. */
static bool ticks_record(const struct task *task, struct sampler *sampler, struct monitor *monitor,
                         struct workspace *workspace, struct recording *recording, struct error *error)
{
    int64_t poll = 0, end = INT64_MAX;
    for (int64_t tick = 0; tick <= end;) {
        struct trace_sample sample;
        enum trace_status status = sampler_read(sampler, tick, &sample, error);
        if (status != TRACE_OK)
            return status == TRACE_END;
        struct plot_sample seen = {tick, sample_observe(&sample, task_get_motion_bounds(task))};
        trace_keep(recording, &seen);
        if (tick == poll) {
            buffer_add(&recording->polls, &seen, sizeof seen);
            struct decision decision = monitor_step(monitor, workspace, tick, &seen.observation);
            if (decision.off_model)
                sampler_forget(sampler);
            poll = decision.next_tick;
            if (poll < 0)
                end = task_horizon(task) < 0 ? tick + tick / 4 + 20 : task_horizon(task);
        }
        tick = poll > tick && poll < tick + recording->stride ? poll : tick + recording->stride;
    }
    return true;
}

static bool trace_record(const struct task *task, const struct plot_request *request, struct recording *recording,
                         struct error *error)
{
    struct trace *trace = recording_open(request->trace, task_get_spec(task)->model, &request->reading, error);
    if (!trace)
        return false;
    struct sampler sampler = sampler_start(trace, task);
    struct monitor *monitor = monitor_new(task);
    struct workspace *workspace = workspace_new();
    bool ok = monitor && workspace ? ticks_record(task, &sampler, monitor, workspace, recording, error)
                                   : error_set(error, "out of memory");
    if (monitor)
        monitor_free(monitor);
    if (workspace)
        workspace_free(workspace);
    trace_close(trace);
    return ok && (!(recording->polls.failed || recording->trace.failed) || error_set(error, "out of memory"));
}

static bool trace_plot(const struct task *task, const struct plot_request *request, struct error *error)
{
    struct recording recording = {.stride = 1};
    struct buffer svg = {0};
    bool ok = trace_record(task, request, &recording, error);
    struct plot_run run = {.task = task,
                           .title = strcmp(request->trace, "-") == 0 ? NULL : basename(request->trace),
                           .polls = (const void *)recording.polls.data,
                           .poll_count = recording.polls.length / sizeof *run.polls,
                           .trace = (const void *)recording.trace.data,
                           .trace_count = recording.trace.length / sizeof *run.trace};
    ok = ok && plot_draw(&run, &request->view, &svg, error) && plot_file_write(request->output, &svg, error);
    buffer_free(&svg);
    buffer_free(&recording.polls);
    buffer_free(&recording.trace);
    return ok;
}

static int config_plot(const char *path, const char *task_name, bool no_cache, struct plot_request *request)
{
    struct compiler compiler;
    compiler_init(&compiler);
    if (!no_cache)
        compiler_use_cache(&compiler);
    struct error error;
    struct config *config = config_load(path, &error);
    const struct task_spec *spec = config ? task_choose(config, path, task_name, &error) : NULL;
    bool ok = spec && (!request->variables || plot_view_parse(&request->view, spec->model, request->variables, &error));
    struct task *task = ok ? compiler_run(&compiler, spec, &error) : NULL;
    if (task) {
        request->reading.origin = spec->origin;
        ok = trace_plot(task, request, &error);
        task_free(task);
    }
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
    const char *task_name = NULL, *tick = NULL;
    bool no_cache = false;
    const struct option_spec options[] = {{"--task", NULL, &task_name},    {"--var", NULL, &request.variables},
                                          {"--tick", NULL, &tick},         {"-o", NULL, &request.output},
                                          {"--no-cache", &no_cache, NULL}, {0}};
    if (!options_take_trace(&argc, argv, &request.reading) || !options_take_all(&argc, argv, options))
        return STATUS_BAD_INPUT;
    if (json)
        return output_usage_error("plot writes SVG, and has no --json");
    if (argc != 2 || !request.output || !request.output[0])
        return output_usage_error("plot takes a config file, one trace, and -o FILE.svg or -o -");
    if (tick && !tick_parse(tick, &request.view))
        return output_usage_error("--tick takes a whole number from 0, not '%s'", tick);
    if (plot_file_is(request.output, argv[0]) || plot_file_is(request.output, argv[1]))
        return output_usage_error("-o names '%s', which the plot is made from", request.output);
    request.trace = argv[1];
    return config_plot(argv[0], task_name, no_cache, &request);
}
