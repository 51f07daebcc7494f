/* The one task that a simulated vehicle's flight is made for. */
#pragma once

#include "lib/config/config.h"

/*
 * Joins the clauses of all the vehicle's tasks. Flights are made before it is known when they are flown, so a region
 * with `during` counts at all times. The result points into `config` and `arena`. NULL, with `error`, on failure.
 */
const struct task_spec *vehicle_task_make(const struct config *config, const struct vehicle_spec *vehicle,
                                          struct arena *arena, struct error *error);
