/* The order in which the stages of a task are solved. */
#pragma once

#include "lib/progress/task_automaton.h"

/*
 * Three groups, each of which leads only to itself and to those before it. Within a group, a stage comes after its
 * successors unless a cycle prevents that.
 */
struct stage_order {
    int *stages;
    int cyclic_count; /* first, the stages on or after a cycle in which no endless goal is open */
    int goal_count;   /* then, the other stages on or after a cycle */
    int count;        /* last, those that a run can only pass through, before any cycle */
};

struct stage_order stage_order_find(struct scratch *memory, const struct progress *progress);
