/* What a monitor remembers between samples. */
#pragma once

#include "lib/monitor/belief.h"

struct monitor {
    const struct task *task;
    int64_t tick;      /* of the last decision; -1 before the first */
    int64_t next_tick; /* every tick before this one is proven safe */
    uint64_t open_clauses;
    unsigned char *bytes; /* the belief after `tick`, then the prediction for `next_tick` if there was room */
    uint32_t belief_size, prediction_size, capacity;
    uint8_t verdict;
    bool had_sample; /* at `tick` */
    bool is_adrift;  /* the last sample was outside the state bounds, so it says nothing of the next */
    bool is_blind;   /* memory ran out, and the belief is lost */
};

struct belief monitor_belief(const struct monitor *monitor, struct scratch *scratch);
struct belief monitor_prediction(const struct monitor *monitor, struct scratch *scratch);

/* The beliefs may point into the monitor. Leaves through the scratch, changing nothing, if memory runs out. */
void monitor_remember(struct monitor *monitor, struct scratch *scratch, struct belief belief, struct belief prediction);
