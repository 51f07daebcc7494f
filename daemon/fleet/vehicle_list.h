/* Which vehicles there are. One that has left the config stays until its run is over. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Adds a vehicle of an earlier config. NULL if memory runs out. */
struct vehicle *vehicle_list_add_retired(struct fleet *fleet, struct compiled_config *compiled,
                                         const struct vehicle_spec *spec);

/* Follows a config. False, with nothing changed, if memory runs out. */
bool vehicle_list_apply_config(struct fleet *fleet, struct compiled_config *compiled);

/* Lets go of the retired vehicles that have nothing left to do. */
void vehicle_list_remove_retired(struct fleet *fleet);
void vehicle_list_destroy(struct fleet *fleet);

/* How many events to keep in memory for that many vehicles. */
size_t vehicle_list_ring_size(const struct fleet *fleet, size_t vehicles);
