/* Divides a mission's time into phases, and gives each its strategies. */
#pragma once

#include "lib/time_to_go/mission.h"

/* Returns false, and sets the obstacle, if some phase has no strategy or some goal no target. */
bool phases_add_strategies(const struct mission_job *job);
