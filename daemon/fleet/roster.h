/* Which vehicles there are. One that has left the config stays until its run is over. */
#pragma once

#include "daemon/fleet/state.h"

/* Adds a vehicle of an earlier config. NULL if memory runs out. */
struct vehicle *roster_add_retired(struct fleet *fleet, struct catalog *catalog, const struct vehicle_spec *spec);

/* Follows a config. False, with nothing changed, if memory runs out. */
bool roster_follow(struct fleet *fleet, struct catalog *catalog);

/* Lets go of the retired vehicles that have nothing left to do. */
void roster_sweep(struct fleet *fleet);
void roster_destroy(struct fleet *fleet);

/* How many events to keep in memory for that many vehicles. */
size_t roster_journal_size(const struct fleet *fleet, size_t vehicles);
