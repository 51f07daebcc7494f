/* How a run's unasked samples start it, decide its ticks, and stand in for its polls. */
#pragma once

#include "daemon/fleet/state.h"

/* False if the sample was of no use. */
bool unasked_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample);

/* When the samples at hand are ready to decide a tick up to `last_tick`, or NEVER. */
int64_t unasked_due(const struct run *run, int64_t last_tick);

/* Decides the tick that they are for, after closing any open poll. */
void unasked_decide(struct fleet *fleet, struct vehicle *vehicle);

/* Whether they alone show the vehicle to be safe at the tick that is about to be polled. */
bool unasked_spare_poll(struct fleet *fleet, const struct run *run);
