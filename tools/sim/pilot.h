/* Steers a task's model to succeed or to fail. Flights are true states, with no noise. */
#pragma once

#include "tools/sim/flight.h"

struct pilot;

/* Compiles the task. `spec` must outlive the pilot. Returns NULL and sets `error` if that fails. */
struct pilot *pilot_new(const struct task_spec *spec, struct error *error);
/* The same, for flights with a random disturbance within the model's bounds. */
struct pilot *pilot_new_disturbed(const struct task_spec *spec, struct error *error);
void pilot_free(struct pilot *pilot);

/* A flight that obeys the model and its bounds, for the caller to free(). NULL if none was found. */
struct flight *pilot_fly(struct pilot *pilot, bool succeed, struct random *random);
