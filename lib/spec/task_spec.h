/* What can be done with a task's spec without compiling it. */
#pragma once

#include "lib/base/arena.h"
#include "lib/spec/spec.h"

enum {
    TASK_HASH_BYTES = 32
};

/*
 * A deep copy, with the model but with no list of zones. Nodes and names that are shared stay shared. NULL if memory
 * runs out.
 */
struct task_spec *task_spec_copy(struct arena *arena, const struct task_spec *spec);

/* Hashes all that a run or a report depends on, but no place in a file and no address in memory. */
void task_spec_hash(const struct task_spec *spec, unsigned char hash[TASK_HASH_BYTES]);

/*
 * How many ticks ahead the formula looks. An endless window counts up to its start. If `too_far` is not NULL and points
 * to NULL, it receives the first part that looks further than MAX_HORIZON.
 */
int formula_span(const struct formula *formula, const struct formula **too_far);

/* The longest span of a clause. */
int task_spec_span(const struct task_spec *spec);
/* The same, or -1 for a standing task, which has an endless window in the future. */
int task_spec_horizon(const struct task_spec *spec);
