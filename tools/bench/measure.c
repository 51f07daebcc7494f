#include "tools/bench/measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void *or_exit(void *pointer, const char *message)
{
    if (pointer)
        return pointer;
    fprintf(stderr, "%s\n", message);
    exit(2);
}

void *must_have(void *pointer)
{
    return or_exit(pointer, "out of memory");
}

int must_work(int result, const char *what)
{
    if (result >= 0)
        return result;
    perror(what);
    exit(2);
}

struct config *must_load(const char *folder)
{
    char path[4096];
    struct error error;
    snprintf(path, sizeof path, "%s/config.yaml", folder);
    return or_exit(config_load(path, &error), error.message);
}

struct task *must_compile(const struct task_spec *spec)
{
    struct error error;
    return or_exit(task_compile(spec, NULL, &error), error.message);
}

void timings_add(struct timings *timings, double seconds)
{
    if (timings->count == timings->capacity) {
        timings->capacity = 2 * timings->capacity + 1024;
        timings->seconds = must_have(realloc(timings->seconds, timings->capacity * sizeof *timings->seconds));
    }
    timings->seconds[timings->count++] = seconds;
}

static int seconds_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double timings_quantile(struct timings *timings, double share)
{
    if (timings->count == 0)
        return 0;
    qsort(timings->seconds, timings->count, sizeof *timings->seconds, seconds_compare);
    return timings->seconds[(size_t)(share * (double)(timings->count - 1))];
}
