/* Random flights of a case's task, with a sample ready for every tick. */
#pragma once

#include "tools/bench/measure.h"

struct run {
    int length;
    struct observation *samples; /* with noise, if the model has any */
};

struct runs {
    struct config *config;
    struct task *task;
    int count;
    struct run *runs;
};

/* Every other flight fails. */
struct runs runs_fly(const char *folder, int count, uint64_t seed);
void runs_free(struct runs *runs);
