/* Gives a run's samples to its monitor, and acts on the decision, now or when a worker has finished. */
#pragma once

#include "daemon/fleet/state.h"

/* Decides a tick after the last. An empty observation means that none came; `complete` that no more will. */
void deciding_take(struct fleet *fleet, struct vehicle *vehicle, int64_t tick, const struct observation *observation,
                   bool complete);

/* Decides the ticks since the backlog's base again, with the late samples that it now holds. */
void deciding_revise(struct fleet *fleet, struct vehicle *vehicle);
