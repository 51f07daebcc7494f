/* The test of belief_is_safe() for one pair. It is inline because the search for a sleep makes it at every tick. */
#pragma once

#include "lib/monitor/belief.h"

enum {
    SAFETY_EFFORT = 1000000 /* work to prove that a table covers one shape; past it the shape is not safe */
};

static inline bool pair_is_safe(struct scratch *scratch, const struct task *task, const struct belief_pair *pair,
                                double slack)
{
    if (pair->stage == STAGE_DONE)
        return true;
    const struct table *table = tables_find(&task->tables, pair->stage);
    if (table->set.count == 1 && pair->shape->planar)
        return planar_is_within(scratch, pair->shape, table->set.parts[0], slack);
    if (table->exact || pair->shape->dim <= 2)
        return set_covers(scratch, table->set, pair->shape, slack, SAFETY_EFFORT);
    return set_covers_by_slabs(scratch, table->set, pair->shape, slack, SAFETY_EFFORT);
}
