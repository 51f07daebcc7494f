/* What it costs to compile a case's task and to decide its traces. A case is a folder with config.yaml and CSV traces.
 */
#pragma once

#include "tools/bench/measure.h"

struct case_cost {
    double compile_seconds, peak_mib;
    double mean_seconds, median_seconds, slowest_seconds; /* of a decision */
    double slowest_share;                                 /* of a step */
    long polls, ticks;
};

/* Compiles `spec` and replays the folder's traces. Returns the task. The peak is that of the whole process so far. */
struct task *case_cost_measure(const char *folder, const struct task_spec *spec, struct case_cost *cost);

/*
 * Calls `measure` in a process of its own, so that it starts cold and the peak memory is its alone. What it writes to
 * the `size` bytes of `result` comes back. False if it fails.
 */
bool case_run_apart(void (*measure)(const char *folder, void *result), const char *folder, void *result, size_t size);

/* Calls `report` for each case below `parent`. False if there is none, or if a call returns false. */
bool cases_visit(const char *parent, bool (*report)(const char *folder));
