/* Keeps the watches of a vehicle, and their runs, in step with the config. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Appends an idle watch with no task of its own. NULL if memory runs out. */
struct watch *watch_list_add(struct fleet *fleet, struct vehicle *vehicle);
/* Gives the vehicle a watch for each task of its config, and applies changes of those tasks to the runs. */
void watch_list_update(struct fleet *fleet, struct vehicle *vehicle, struct run_changes *changes);
/* Removes the watches that are at rest and have no task of their own: all of them, or only those that were dropped. */
void watch_list_prune(struct fleet *fleet, struct vehicle *vehicle, bool removes_jobs);
void watch_list_destroy(struct fleet *fleet, struct vehicle *vehicle);
