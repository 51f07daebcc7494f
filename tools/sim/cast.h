/* Gives each vehicle of a config its flight. Vehicles share a bounded pool, so a large fleet is as quick as a small. */
#pragma once

#include "lib/config/config.h"
#include "tools/sim/flight.h"
#include "tools/sim/options.h"

struct cast;

/* The config and the options must outlive the cast. Returns NULL and sets `error` if a vehicle gets no flight. */
struct cast *cast_new(const struct config *config, const struct options *options, struct error *error);
void cast_free(struct cast *cast);

/* By the vehicle's index in the config. The cast owns the flight. */
const struct flight *cast_flight(const struct cast *cast, size_t vehicle);
