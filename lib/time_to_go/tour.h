/* A short round trip through the goals, as an order for schedules to try when the deadlines suggest none. */
#pragma once

#include "lib/time_to_go/mission.h"

/* Fills in the strategy's `tour_places`, once it has its targets and routes. */
void tour_find(struct scratch *scratch, const struct mission *mission, struct strategy *strategy);
