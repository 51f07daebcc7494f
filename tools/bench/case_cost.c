/*
 * bench-cases FOLDER...: for each case in the folders, measures the cost of compiling its task and of deciding its
 * traces, and the polls saved. A case is a folder with a config.yaml and CSV traces.
 */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/trace/tick_sampler.h"
#include "tools/bench/measure.h"

struct case_totals {
    long polls, ticks;
    struct timings decisions;
};

static void trace_play(const struct task *task, struct workspace *workspace, const char *path,
                       struct case_totals *totals)
{
    struct error error;
    struct sampler sampler = {.trace = trace_open(path, task_get_spec(task)->model, NULL, &error)};
    struct monitor *monitor = must_have(monitor_new(task));
    struct decision decision = {0};
    struct trace_sample sample;
    enum trace_status status = sampler.trace ? TRACE_OK : TRACE_ERROR;
    while (status == TRACE_OK && decision.next_tick >= 0) {
        status = sampler_read(&sampler, decision.next_tick, &sample, &error);
        if (status != TRACE_OK)
            break;
        struct observation observation = sample_observe(&sample, task_get_motion_bounds(task));
        double start = seconds_now();
        decision = monitor_step(monitor, workspace, decision.next_tick, &observation);
        timings_add(&totals->decisions, seconds_now() - start);
        totals->polls++;
    }
    if (status == TRACE_ERROR) {
        fprintf(stderr, "%s\n", error.message);
        exit(2);
    }
    totals->ticks += 1 + (status == TRACE_END ? sampler_last_tick(&sampler) : decision.tick);
    monitor_free(monitor);
    trace_close(sampler.trace);
}

static void case_measure(const char *folder)
{
    struct config *config = must_load(folder);
    double start = seconds_now();
    struct task *task = must_compile(&config->tasks[0]);
    double compiling = seconds_now() - start;

    char pattern[4096];
    glob_t traces = {0};
    snprintf(pattern, sizeof pattern, "%s/*.csv", folder);
    glob(pattern, 0, NULL, &traces);
    struct workspace *workspace = must_have(workspace_new());
    struct case_totals totals = {0};
    for (size_t t = 0; t < traces.gl_pathc; t++)
        trace_play(task, workspace, traces.gl_pathv[t], &totals);

    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double slowest = timings_quantile(&totals.decisions, 1);
    printf("| %s | %.3f | %ld | %.1f | %.2f | %.2f%% | %ld of %ld | %.0f%% |\n", strrchr(folder, '/') + 1, compiling,
           usage.ru_maxrss >> 10, timings_quantile(&totals.decisions, 0.5) * 1e6, slowest * 1e3,
           slowest * 1e11 / (double)config->tasks[0].model->step_ns, totals.polls, totals.ticks,
           100 - 100.0 * (double)totals.polls / (double)totals.ticks);
    globfree(&traces);
    free(totals.decisions.seconds);
    workspace_free(workspace);
    task_free(task);
    config_free(config);
}

/* Each case runs in a process of its own, so that the peak memory is that case's alone. */
static bool case_run(const char *folder)
{
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        case_measure(folder);
        exit(0);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
    bool succeeded = argc > 1;
    for (int a = 1; a < argc; a++) {
        char pattern[4096];
        glob_t configs = {0};
        snprintf(pattern, sizeof pattern, "%s/*/config.yaml", argv[a]);
        succeeded = glob(pattern, 0, NULL, &configs) == 0 && succeeded;
        printf("\n| case | compile, s | peak, MiB | median, µs | slowest, ms | of a step | polls | saved |\n"
               "|---|---|---|---|---|---|---|---|\n");
        for (size_t c = 0; c < configs.gl_pathc; c++) {
            *strrchr(configs.gl_pathv[c], '/') = '\0';
            succeeded = case_run(configs.gl_pathv[c]) && succeeded;
        }
        globfree(&configs);
    }
    return !succeeded;
}
