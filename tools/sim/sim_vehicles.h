/* The simulated vehicles, which speak the vehicle's side of the text protocol and report their flights in real time. */
#pragma once

#include <uv.h>

#include "tools/sim/flight_assignment.h"

struct sim_fleet;

/*
 * Opens the vehicles' sockets on the loop, which it stops once every vehicle has had its DONE. The config, the
 * assignment and the options must outlive the fleet. Returns NULL and sets `error` on failure.
 */
struct sim_fleet *sim_fleet_new(uv_loop_t *loop, const struct config *config,
                                const struct flight_assignment *assignment, const struct sim_options *options,
                                struct error *error);

/* Runs the loop until it is empty, so the caller closes its own handles first. */
void sim_fleet_free(struct sim_fleet *fleet);

void sim_fleet_print_summary(const struct sim_fleet *fleet);
