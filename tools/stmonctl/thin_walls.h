/* Warns where a vehicle could pass through what a task forbids, from one tick to the next. */
#pragma once

#include "lib/spec/spec.h"

/* `speed` bounds how far each state changes in a tick. Returns whether it warned. */
bool thin_walls_warn(const struct task_spec *spec, const double *speed);
