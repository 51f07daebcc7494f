/* The simulated vehicle. It moves in continuous time, and reports where it is when it reads a request. */
#pragma once

#include "tests/simulation/faults/simulated_link.h"

struct cart {
    struct fault_scenario *scenario;
    struct packets *uplink, *downlink;
    int64_t stream_ns, report_ns; /* when its next position and its next reports are due */
    bool has_glitched;
};

struct cart cart_new(struct fault_scenario *scenario, struct packets *uplink, struct packets *downlink);
int64_t cart_due(const struct cart *cart);
void cart_advance(struct cart *cart, int64_t now_ns);
