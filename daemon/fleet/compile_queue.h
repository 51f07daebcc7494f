/* The tasks that wait to be compiled. The host's side of the queue is in fleet.h. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Queues the task, unless it is compiled, refused or queued already. An urgent one goes ahead of the others. */
void compile_queue_add(struct fleet *fleet, struct compiled_task *task, bool is_urgent);
/* Queues the tasks of the fleet's config, and first those that its vehicles have. */
void compile_queue_add_config(struct fleet *fleet);
void compile_queue_destroy(struct fleet *fleet);
