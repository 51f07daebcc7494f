/*
 * Random flights of a case's first task, with a sample made in advance for every tick, so that only deciding is timed.
 */
#pragma once

#include "tools/bench/measure.h"

struct sampled_flight {
    int length;
    struct observation *samples; /* with noise, if the model has any */
};

struct random_flights {
    struct config *config;
    struct task *task;
    int count;
    struct sampled_flight *all;
};

/* Every other flight violates the task. There are fewer than `count` if the generator fails to find some. */
struct random_flights random_flights_new(const char *folder, int count, uint64_t seed);
void random_flights_free(struct random_flights *flights);
