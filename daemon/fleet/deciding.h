/* Gives a run's samples to its monitor, and acts on the decision, now or when a worker has finished. */
#pragma once

#include "daemon/fleet/state.h"

/* Decides a tick after the last. An empty observation means that none came. `open` is NULL if no more will. */
void deciding_take(struct fleet *fleet, struct vehicle *vehicle, const struct step *step, const struct question *open);

/* Decides the ticks since the backlog's base again, with the late samples that it now holds. */
void deciding_revise(struct fleet *fleet, struct vehicle *vehicle);
