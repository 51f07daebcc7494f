/* The simulated vehicle. It moves in continuous time, and reports where it is when it reads a request. */
#pragma once

#include "tests/simulation/faults/simulated_link.h"

struct simulated_vehicle {
    struct fault_scenario *scenario;
    struct simulated_link *uplink, *downlink;
    int64_t stream_ns, report_ns; /* when its next position and its next reports are due */
    bool has_glitched;
};

struct simulated_vehicle simulated_vehicle_new(struct fault_scenario *scenario, struct simulated_link *uplink,
                                               struct simulated_link *downlink);
int64_t simulated_vehicle_due(const struct simulated_vehicle *vehicle);
void simulated_vehicle_advance(struct simulated_vehicle *vehicle, int64_t now_ns);
