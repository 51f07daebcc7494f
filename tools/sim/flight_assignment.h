/* Gives each vehicle of a config its flight. Vehicles share a bounded pool, so a large fleet is as quick as a small. */
#pragma once

#include "lib/config/config.h"
#include "tools/sim/flight.h"
#include "tools/sim/sim_options.h"

struct flight_assignment;

/* The config and the options must outlive the cast. Returns NULL and sets `error` if a vehicle gets no flight. */
struct flight_assignment *flight_assignment_new(const struct config *config, const struct sim_options *options,
                                                struct error *error);
void flight_assignment_free(struct flight_assignment *assignment);

/* By the vehicle's index in the config. The cast owns the flight. */
const struct flight *flight_assignment_flight(const struct flight_assignment *assignment, size_t vehicle);
