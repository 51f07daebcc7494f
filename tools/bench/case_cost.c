#include "tools/bench/case_cost.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/trace/tick_sampler.h"

struct case_totals {
    long ticks;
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
    }
    if (status == TRACE_ERROR) {
        fprintf(stderr, "%s\n", error.message);
        exit(2);
    }
    totals->ticks += 1 + (status == TRACE_END ? sampler_last_tick(&sampler) : decision.tick);
    monitor_free(monitor);
    trace_close(sampler.trace);
}

struct task *case_cost_measure(const char *folder, const struct task_spec *spec, struct case_cost *cost)
{
    double start = seconds_now();
    struct task *task = must_compile(spec);
    *cost = (struct case_cost){.compile_seconds = seconds_now() - start};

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
    cost->peak_mib = (double)usage.ru_maxrss / 1024;
    for (size_t i = 0; i < totals.decisions.count; i++)
        cost->mean_seconds += totals.decisions.seconds[i] / (double)totals.decisions.count;
    cost->median_seconds = timings_quantile(&totals.decisions, 0.5);
    cost->slowest_seconds = timings_quantile(&totals.decisions, 1);
    cost->slowest_share = cost->slowest_seconds * 1e9 / (double)spec->model->step_ns;
    cost->polls = (long)totals.decisions.count;
    cost->ticks = totals.ticks;
    globfree(&traces);
    free(totals.decisions.seconds);
    workspace_free(workspace);
    return task;
}

bool case_run_apart(void (*measure)(const char *folder, void *result), const char *folder, void *result, size_t size)
{
    void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    must_work(shared == MAP_FAILED ? -1 : 0, "mmap");
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        measure(folder, shared);
        exit(0);
    }
    int status = 0;
    bool succeeded = child > 0 && waitpid(child, &status, 0) == child && status == 0;
    memcpy(result, shared, size);
    munmap(shared, size);
    return succeeded;
}

bool cases_visit(const char *parent, bool (*report)(const char *folder))
{
    char pattern[4096];
    glob_t configs = {0};
    snprintf(pattern, sizeof pattern, "%s/*/config.yaml", parent);
    bool succeeded = glob(pattern, 0, NULL, &configs) == 0;
    for (size_t c = 0; c < configs.gl_pathc; c++) {
        *strrchr(configs.gl_pathv[c], '/') = '\0';
        succeeded = report(configs.gl_pathv[c]) && succeeded;
    }
    globfree(&configs);
    return succeeded;
}
