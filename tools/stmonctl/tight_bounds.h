/* Finds the state bounds that fence a vehicle in more tightly than its task does. */
#pragma once

#include "lib/spec/spec.h"

/* Warns on standard error, once for each such state. Returns whether it warned. */
bool tight_bounds_warn(const struct task_spec *spec);
