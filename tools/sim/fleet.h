/* The vehicles' side of the telemetry protocol. */
#pragma once

#include <uv.h>

#include "tools/sim/cast.h"

struct fleet;

/*
 * Opens the vehicles' sockets on the loop, which it stops once every vehicle has had its DONE. The config, the
 * cast and the options must outlive the fleet. Returns NULL and sets `error` on failure.
 */
struct fleet *fleet_new(uv_loop_t *loop, const struct config *config, const struct cast *cast,
                        const struct options *options, struct error *error);

/* Runs the loop until it is empty, so the caller closes its own handles first. */
void fleet_free(struct fleet *fleet);

void fleet_print_summary(const struct fleet *fleet);
