/*
 * bench-cases FOLDER...: for each case in the folders, measures the cost of compiling its task and of deciding its
 * traces, and the polls saved.
 */
#include <stdio.h>
#include <string.h>

#include "tools/bench/case_cost.h"

static void case_measure(const char *folder, void *cost)
{
    struct config *config = must_load(folder);
    task_free(case_cost_measure(folder, config->tasks, cost));
    config_free(config);
}

static bool case_report(const char *folder)
{
    struct case_cost cost;
    if (!case_run_apart(case_measure, folder, &cost, sizeof cost))
        return false;
    printf("| %s | %.3f | %.0f | %.1f | %.2f | %.2f%% | %ld of %ld | %.0f%% |\n", strrchr(folder, '/') + 1,
           cost.compile_seconds, cost.peak_mib, cost.median_seconds * 1e6, cost.slowest_seconds * 1e3,
           100 * cost.slowest_share, cost.polls, cost.ticks, 100 - 100.0 * (double)cost.polls / (double)cost.ticks);
    return true;
}

int main(int argc, char **argv)
{
    bool succeeded = argc > 1;
    for (int a = 1; a < argc; a++) {
        printf("\n| case | compile, s | peak, MiB | median, µs | slowest, ms | of a step | polls | saved |\n"
               "|---|---|---|---|---|---|---|---|\n");
        succeeded = cases_visit(argv[a], case_report) && succeeded;
    }
    return !succeeded;
}
