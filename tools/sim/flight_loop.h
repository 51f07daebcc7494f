/* Makes a flight of a standing task endless, by leading it back to one of its earlier states. */
#pragma once

#include "tools/sim/random_steering.h"

/*
 * May shorten the flight. Returns false, with the flight unchanged, if it finds no loop that keeps the task feasible.
 */
bool flight_loop_close(const struct steering *steering, struct flight *flight);
