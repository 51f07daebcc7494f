/* A limit on a combined speed, or one that holds only in some places, is kept by going slowly enough everywhere. */
#pragma once

#include "lib/time_to_go/mission.h"

/* Narrows the velocities in the strategy's limits, and the top speeds of its axes. They can still brake from any speed.
 */
void speeds_reduce(const struct mission_job *job, struct strategy *strategy);
