/* The states that a vehicle reports, tick by tick. Fixed before serving, and shared by any number of vehicles. */
#pragma once

#include <stdint.h>

#include "tools/sim/random_states.h"

struct flight {
    int breach_tick;   /* when the states themselves first break a clause; -1 if they never do */
    int breach_clause; /* an index into the task's clauses */
    int length;
    int loop_length;              /* if not 0, the last so many states repeat for ever */
    struct state_vector states[]; /* NaN for a value that is not reported */
};

/* Empty, with room for `capacity` ticks; for the caller to free(). NULL if memory runs out. */
struct flight *flight_new(int capacity);

/* NULL past the end. */
const struct state_vector *flight_row(const struct flight *flight, int64_t tick);

/* At a time in ticks, on the straight line between two rows; an angle takes the shorter way. False past the end. */
bool flight_state_at(const struct flight *flight, const struct model_spec *model, double ticks,
                     struct state_vector *state);

/* A recorded trace, for the caller to free(). Returns NULL and sets `error` on bad input. */
struct flight *flight_load(const char *path, const struct task_spec *task, struct error *error);
