/* Makes a flight of a standing task endless, by leading it back to one of its earlier states. */
#pragma once

#include "tools/sim/random_steering.h"

/* May shorten the flight. False, with the flight as it was, if no way back keeps to the model and the task. */
bool flight_loop_close(const struct steering *steering, struct flight *flight);
