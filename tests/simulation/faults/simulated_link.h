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

/* Starts zeroed but for `queue`. */
struct packets {
    enum fault_kind queue; /* the fault that holds this direction up */
    struct buffer all;
    size_t taken;
    int64_t last_ns;
};

void packets_send(struct packets *packets, struct fault_scenario *scenario, int64_t now_ns, const void *bytes,
                  size_t length);
/* When the next arrives, or NEVER. */
int64_t packets_due(const struct packets *packets);
struct packet packets_take(struct packets *packets);
