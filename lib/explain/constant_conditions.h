/* Finds the conditions of a task that have the same value in every state, which is seldom what their author meant. */
#pragma once

#include "lib/spec/spec.h"

typedef void constant_condition_visitor(void *context, const struct formula *condition, bool value);

/*
 * Visits each smallest such condition once. `true` itself is left out, and so is one end of a range. What it visits is
 * proven constant within the state bounds. A condition that takes too much work to test is passed over.
 */
void task_visit_constant_conditions(const struct task_spec *spec, constant_condition_visitor *visit, void *context);
