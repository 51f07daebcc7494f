/* Finds out which clauses make a task impossible from every start. */
#pragma once

#include "lib/spec/spec.h"

struct conflict {
    uint64_t clauses; /* bit i: clause i is in a set that no start can satisfy */
    bool cut_short;   /* time ran out, so the set may hold clauses that play no part */
};

/* The task must be one that no start can satisfy. This compiles it once for each clause, for about 10 s at most. */
struct conflict task_find_conflict(const struct task_spec *spec);
/* Lists the conflict's clauses on standard error. */
void conflict_warn(const struct task_spec *spec, struct conflict conflict);
