/* Samples that answer a poll: in time, in parts, or after their tick was decided. */
#pragma once

#include "daemon/fleet/state.h"

/* False if the sample was of no use. */
bool replies_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample);

/* Takes a dated sample as the reply to the open poll, widened by its distance from the tick. False if it is none. */
bool replies_take_dated(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample);
