/* What a monitor remembers between samples. */
#pragma once

#include "lib/monitor/belief.h"

struct monitor {
    const struct task *task;
    int64_t tick;      /* the tick of the belief; -1 before the first decision */
    int64_t next_tick; /* the poll that was asked for; every tick before it is proven safe */
    uint64_t open_clauses;
    unsigned char *bytes; /* two packed beliefs: the one after `tick`'s update, then a second one */
    uint32_t belief_size, second_size;
    uint32_t capacity, built_in_capacity; /* the sizes of `bytes`, and of the room allocated after this struct */
    uint8_t verdict;
    uint8_t suspect_variable; /* the variable in which the suspect sample was furthest out */
    /*
     * If this is set, a sample was off-model: the first belief takes it as lost, and the second takes it as true.
     * Otherwise the second belief is the prediction for `next_tick`, or empty if there was no room for that.
     */
    bool has_suspect;
    bool is_suspect_outside; /* the suspect sample lay outside the state bounds */
    bool was_off_model;      /* the last decision found its sample off-model */
    bool had_sample;         /* the last decision had a sample, and believed it */
    bool is_out_of_bounds;   /* the last believed sample was outside the state bounds, where nothing is predicted */
    bool has_lost_belief;    /* memory ran out during a decision, so the belief is of no more use */
};

/* The bytes that come before the pairs of each stored belief. Only a mission has any. */
size_t monitor_clocks_size(const struct monitor *monitor);

/* The shapes of both beliefs point into the monitor, and are valid until the next monitor_remember(). */
struct belief monitor_belief(const struct monitor *monitor, struct scratch *scratch);
struct belief monitor_second_belief(const struct monitor *monitor, struct scratch *scratch);

/*
 * Stores both beliefs, whose shapes may point into the monitor. Unless `is_suspect` is set, `second` is only a saved
 * prediction, and is dropped if it does not fit. If memory runs out, it changes nothing and leaves through the scratch.
 */
void monitor_remember(struct monitor *monitor, struct scratch *scratch, struct belief belief, struct belief second,
                      bool is_suspect);
