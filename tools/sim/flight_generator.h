/* Generates random flights of a task's model that satisfy or violate the task. Their states have no noise. */
#pragma once

#include "lib/monitor/task.h"
#include "tools/sim/flight.h"

struct flight_generator;

/*
 * Compiles the task. `spec` must outlive the generator, and `options` may be NULL. If `disturbed`, flights get a random
 * disturbance within the model's bounds. Returns NULL and sets `error` on failure.
 */
struct flight_generator *flight_generator_open(const struct task_spec *spec, bool disturbed,
                                               const struct compile_options *options, struct error *error);

static inline struct flight_generator *flight_generator_new(const struct task_spec *spec, struct error *error)
{
    return flight_generator_open(spec, false, NULL, error);
}

void flight_generator_free(struct flight_generator *generator);

/* Returns a flight that obeys the model and its bounds, for the caller to free(). NULL if none was found. */
struct flight *flight_generator_fly(struct flight_generator *generator, bool succeed, struct random *random);
