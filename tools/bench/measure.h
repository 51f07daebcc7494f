/* What the benchmarks share: a clock, set-up that exits on failure, and lists of timings. */
#pragma once

#include <stddef.h>

#include "lib/config/config.h"
#include "lib/monitor/monitor.h"

double seconds_now(void);

/* These end the program, with a message, if they fail. must_load() reads the folder's config.yaml. */
void *must_have(void *pointer);
int must_work(int result, const char *what); /* fails if `result` is negative, as that of a system call */
struct config *must_load(const char *folder);
struct task *must_compile(const struct task_spec *spec);

/* Starts zeroed. The owner frees `seconds`. */
struct timings {
    size_t count, capacity;
    double *seconds;
};

void timings_add(struct timings *timings, double seconds);

/* A share of 0.5 is the median and 1 the slowest. Sorts the timings. */
double timings_quantile(struct timings *timings, double share);
