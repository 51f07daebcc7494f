/* Building the strategies of a mission. */
#pragma once

#include "lib/time_to_go/mission.h"

enum {
    MAX_PHASE_STRATEGIES = 8
};

/* Appends to the mission's strategies each way of travel that the vehicle has. Sets the obstacle if there is none. */
bool phase_add_strategies(const struct mission_job *job, struct phase phase);
