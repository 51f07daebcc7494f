/* Finds the task that the present config gives for a command or for a run. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Returns a reference to the task of the watch's latest run as the config has it now, or NULL if it has it no more. */
struct compiled_task *watch_current_task(struct fleet *fleet, const struct watch *watch);
/* Like compiled_config_get_task() for the vehicle's config, but vehicles that get the same job share one task. */
struct compiled_task *vehicle_get_task(struct fleet *fleet, const struct vehicle *vehicle, const char *name,
                                       const char *assignments, struct error *error);
