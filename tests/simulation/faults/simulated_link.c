#include "tests/simulation/faults/simulated_link.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

void simulated_link_send(struct simulated_link *link, struct fault_scenario *scenario, int64_t now_ns,
                         const void *bytes, size_t length)
{
    assert(length <= MAX_PACKET);
    if (scenario_fault(scenario, FAULT_LOSS, now_ns) && random_chance(&scenario->random, 0.6))
        return;
    const struct fault *slow = scenario_fault(scenario, FAULT_SLOW_LINK, now_ns);
    int64_t latency = (int64_t)(random_real(&scenario->random, 0.5, 1) * (double)scenario->latency_ns);
    int64_t arrival = scenario_fault_end(scenario, link->queue, now_ns + latency + (slow ? slow->amount_ns : 0));
    struct packet packet = {now_ns, link->last_ns = MAX(link->last_ns, arrival), length, {0}};
    memcpy(packet.bytes, bytes, length);
    do
        buffer_add(&link->all, &packet, sizeof packet);
    while (random_chance(&scenario->random, scenario->duplication));
    assert(!link->all.failed);
}

static const struct packet *simulated_link_first(const struct simulated_link *link)
{
    return link->taken < link->all.length ? (const void *)(link->all.data + link->taken) : NULL;
}

int64_t simulated_link_due(const struct simulated_link *link)
{
    const struct packet *first = simulated_link_first(link);
    return first ? first->arrival_ns : NEVER;
}

struct packet simulated_link_take(struct simulated_link *link)
{
    struct packet packet = *simulated_link_first(link);
    link->taken += sizeof packet;
    if (link->taken == link->all.length) {
        buffer_truncate(&link->all, 0);
        link->taken = 0;
    }
    return packet;
}
