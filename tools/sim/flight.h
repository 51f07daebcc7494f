/*
 * A flight is the true state of a vehicle at each tick. Flights are fixed before any socket opens, and any number of
 * vehicles may share one.
 */
#pragma once

#include <stdint.h>

#include "tools/sim/random_states.h"

struct flight {
    int breach_tick;              /* when the states themselves first break a clause; -1 if they never do */
    int breach_clause;            /* an index into the task's clauses */
    int length;                   /* ticks in `states` */
    int loop_length;              /* if not 0, this many states at the end repeat for ever */
    struct state_vector states[]; /* NaN for a value that is not reported */
};

/* Returns an empty flight with room for `capacity` ticks, for the caller to free(). NULL if memory runs out. */
struct flight *flight_new(int capacity);
/* Gives back the room that the flight has not used, and returns its new address. `flight` may be NULL. */
struct flight *flight_trim(struct flight *flight);

/* Returns the state at a tick, or NULL past the end of a flight that has no loop. */
const struct state_vector *flight_row(const struct flight *flight, int64_t tick);

/*
 * Gives the state at a time in ticks, on the straight line between two rows; an angle turns the shorter way. The last
 * row is held for one tick. Returns false past the end.
 */
bool flight_state_at(const struct flight *flight, const struct model_spec *model, double ticks,
                     struct state_vector *state);

/* Reads a trace as a flight, for the caller to free(), and prints its warnings. NULL, with `error`, on bad input. */
struct flight *flight_load(const char *path, const struct task_spec *task, struct error *error);
