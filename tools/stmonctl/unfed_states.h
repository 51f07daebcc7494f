/* Warns where a MAVLink vehicle cannot give a model what it expects. */
#pragma once

#include "lib/config/config.h"

/*
 * Warns of each state or signal of the task's model that no field feeds, or whose field jumps by more than the model
 * allows. Many vehicles may share a task, so only the first such vehicle is named for each state.
 */
void unfed_states_warn(const struct config *config, size_t task);
