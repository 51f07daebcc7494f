/* One direction of a link: packets keep their order, and may be lost, copied, delayed or held in a queue. */
#pragma once

#include <stddef.h>

#include "lib/base/buffer.h"
#include "tests/simulation/faults/fault_scenario.h"

enum {
    MAX_PACKET = 600
};

struct packet {
    int64_t sent_ns, arrival_ns;
    size_t length;
    char bytes[MAX_PACKET + 1];
};

/* Starts zeroed, except for `queue`. The owner frees `all`. */
struct simulated_link {
    enum fault_kind queue; /* the fault that holds this direction up */
    struct buffer all;     /* an array of struct packet, in order of arrival */
    size_t taken;          /* bytes of `all` that have been delivered */
    int64_t last_ns;       /* the latest arrival so far, which no later packet may precede */
};

void simulated_link_send(struct simulated_link *link, struct fault_scenario *scenario, int64_t now_ns,
                         const void *bytes, size_t length);
/* Returns when the next packet arrives, or NEVER if none is on its way. */
int64_t simulated_link_due(const struct simulated_link *link);
/* There must be a packet on its way. */
struct packet simulated_link_take(struct simulated_link *link);
