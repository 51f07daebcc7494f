/* Which clauses make a task impossible. */
#pragma once

#include "lib/spec/spec.h"

struct conflict {
    uint64_t clauses; /* bit i: clause i is in a set that no start can satisfy */
    bool cut_short;   /* time ran out, so some of them may have no part in it */
};

/* For a task that no start can satisfy. */
struct conflict task_find_conflict(const struct task_spec *spec);
void conflict_warn(const struct task_spec *spec, struct conflict conflict);
