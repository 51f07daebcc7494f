/*
 * A vehicle that speaks the text protocol or MAVLink. It moves in continuous time, and answers a request with where it
 * is when it reads that request.
 */
#pragma once

#include "tests/simulation/faults/simulated_link.h"

struct simulated_vehicle {
    struct fault_scenario *scenario;
    struct simulated_link *uplink, *downlink;
    int64_t stream_ns, report_ns; /* when its next unasked position, and its next heartbeat, are due */
    bool has_glitched;
};

struct simulated_vehicle simulated_vehicle_new(struct fault_scenario *scenario, struct simulated_link *uplink,
                                               struct simulated_link *downlink);
/* Returns when the vehicle next has something to read or send, or NEVER. */
int64_t simulated_vehicle_due(const struct simulated_vehicle *vehicle);
void simulated_vehicle_advance(struct simulated_vehicle *vehicle, int64_t now_ns);
