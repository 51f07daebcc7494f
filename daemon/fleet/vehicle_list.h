/*
 * Keeps the fleet's list of vehicles in step with the config. A vehicle that has left the config is retired: it stays
 * in the list until its run is over.
 */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Adds a vehicle of an earlier config, whose run is being restored. NULL if memory runs out. */
struct vehicle *vehicle_list_add_retired(struct fleet *fleet, struct compiled_config *compiled,
                                         const struct vehicle_spec *spec);

/* Rebuilds the list for `compiled`, matching vehicles by name. False, with nothing changed, if memory runs out. */
bool vehicle_list_apply_config(struct fleet *fleet, struct compiled_config *compiled, struct run_changes *changes);

/* Frees the retired vehicles that have nothing left to do. */
void vehicle_list_remove_retired(struct fleet *fleet);
void vehicle_list_destroy(struct fleet *fleet);

/* How many events to keep in memory for that many watches. */
size_t vehicle_list_ring_size(const struct fleet *fleet, size_t watches);
