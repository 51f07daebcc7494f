/* What a monitor remembers between samples. */
#pragma once

#include "lib/monitor/belief.h"

struct monitor {
    const struct task *task;
    int64_t tick;      /* of the belief; -1 before the first decision */
    int64_t next_tick; /* every tick before this one is proven safe */
    uint64_t open_clauses;
    unsigned char *bytes; /* the belief after `tick`, then a second one */
    uint32_t belief_size, second_size;
    uint32_t capacity, built_in_capacity; /* of `bytes`, and of the room that follows this struct */
    uint8_t verdict;
    uint8_t suspect_variable; /* that was furthest out */
    /*
     * A sample was off-model, and the belief takes it as lost. The second belief then takes it as true.
     * Otherwise the second is the prediction for `next_tick`, if there was room for that.
     */
    bool has_suspect;
    bool is_suspect_outside; /* of the state bounds */
    bool was_off_model;      /* the last sample */
    bool had_sample;         /* at the last decision, and believed it */
    bool is_out_of_bounds;   /* the last believed sample was outside the state bounds, where nothing is predicted */
    bool has_lost_belief;    /* memory ran out, and the belief is lost */
};

struct belief monitor_belief(const struct monitor *monitor, struct scratch *scratch);
struct belief monitor_second_belief(const struct monitor *monitor, struct scratch *scratch);

/* The beliefs may point into the monitor. Leaves through the scratch, changing nothing, if memory runs out. */
void monitor_remember(struct monitor *monitor, struct scratch *scratch, struct belief belief, struct belief second,
                      bool is_suspect);
