#include "tests/simulation/faults/simulated_link.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

void packets_send(struct packets *packets, struct fault_scenario *scenario, int64_t now_ns, const void *bytes,
                  size_t length)
{
    assert(length <= MAX_PACKET);
    if (scenario_fault(scenario, FAULT_LOSS, now_ns) && random_chance(&scenario->random, 0.6))
        return;
    const struct fault *slow = scenario_fault(scenario, FAULT_SLOW_LINK, now_ns);
    int64_t latency = (int64_t)(random_real(&scenario->random, 0.5, 1) * (double)scenario->latency_ns);
    int64_t arrival = scenario_fault_end(scenario, packets->queue, now_ns + latency + (slow ? slow->amount_ns : 0));
    struct packet packet = {now_ns, packets->last_ns = MAX(packets->last_ns, arrival), length, {0}};
    memcpy(packet.bytes, bytes, length);
    do
        buffer_add(&packets->all, &packet, sizeof packet);
    while (random_chance(&scenario->random, scenario->duplication));
    assert(!packets->all.failed);
}

static const struct packet *packets_first(const struct packets *packets)
{
    return packets->taken < packets->all.length ? (const void *)(packets->all.data + packets->taken) : NULL;
}

int64_t packets_due(const struct packets *packets)
{
    const struct packet *first = packets_first(packets);
    return first ? first->arrival_ns : NEVER;
}

struct packet packets_take(struct packets *packets)
{
    struct packet packet = *packets_first(packets);
    packets->taken += sizeof packet;
    if (packets->taken == packets->all.length) {
        buffer_truncate(&packets->all, 0);
        packets->taken = 0;
    }
    return packet;
}
