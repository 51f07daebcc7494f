/* Finds where the states of a flight break a task, in time that does not depend on the lengths of its windows. */
#pragma once

#include "tools/sim/flight.h"

/*
 * Sets the flight's `breach_tick` and `breach_clause` from its first `length` states. The tick is the first at which
 * truth_of_task() is false for the flight so far. False if memory runs out.
 */
bool flight_find_breach(struct flight *flight, int length, const struct task_spec *task);
