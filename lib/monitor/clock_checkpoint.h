/*
 * The clocks of a mission as words of a checkpoint. Each has its top bit set, so that a task with tables, which takes
 * the words for the stages of another automaton, passes over them.
 */
#pragma once

#include "lib/time_to_go/mission.h"

/* Returns how many words it wrote for the clocks after `tick`, or -1 if they need more than `room`. */
int clocks_encode(const struct mission *mission, const struct clock *clocks, int64_t tick, uint64_t *words, int room);

/* Adds one word to clocks that began as zeros. Returns false if it is not one that clocks_encode() could write. */
bool clocks_decode(const struct mission *mission, struct clock *clocks, int64_t tick, uint64_t word);
