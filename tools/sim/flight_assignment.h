/*
 * Gives each vehicle of a config its flight. Vehicles share a bounded pool of flights, so the time taken to generate
 * them does not grow with the fleet.
 */
#pragma once

#include "lib/config/config.h"
#include "tools/sim/flight.h"
#include "tools/sim/sim_options.h"

struct flight_assignment;

/* The config and the options must outlive the result. Returns NULL and sets `error` if a vehicle gets no flight. */
struct flight_assignment *flight_assignment_new(const struct config *config, const struct sim_options *options,
                                                struct error *error);
void flight_assignment_free(struct flight_assignment *assignment);

/* `vehicle` is an index into the config's vehicles. The assignment owns the flight. */
const struct flight *flight_assignment_flight(const struct flight_assignment *assignment, size_t vehicle);
/* The task that the flight is for, as vehicle_task_make() gives it. */
const struct task_spec *flight_assignment_task(const struct flight_assignment *assignment, size_t vehicle);
