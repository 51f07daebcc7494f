/*
 * Finds one way to complete the task from a monitor's belief, in the user's units. It steers through the tables where
 * it can, and otherwise asks the referee for a way into them.
 */
#include <stdlib.h>

#include "lib/monitor/monitor_state.h"
#include "lib/monitor/referee/feasibility_search.h"

enum {
    MAX_ROWS = 200
};

/* Starts at the shape's centre. `is_updated` tells whether `stage` has taken that state into account already. */
static bool trajectory_from(struct scratch *scratch, const struct task *task, const struct shape *shape, int stage,
                            bool is_updated, struct trajectory *trajectory)
{
    struct waypoint first = {0};
    shape_centre(scratch, shape, first.point);
    *trajectory = (struct trajectory){0};
    SCRATCH_PUSH(scratch, struct waypoint, trajectory->waypoints, trajectory->count, first);
    return trajectory_finish(scratch, task, trajectory,
                             is_updated ? stage : stage_after_point(task, stage, first.point));
}

/*
 * Tries the shape's centre first. If that fails, it tries the parts of the shape that can reach the table in one tick.
 */
static bool trajectory_from_pair(struct scratch *scratch, const struct task *task, const struct belief_pair *pair,
                                 struct trajectory *trajectory)
{
    if (trajectory_from(scratch, task, pair->shape, pair->stage, true, trajectory))
        return true;
    struct set target = tables_find(&task->tables, pair->stage)->set;
    for (int i = 0; i < target.count; i++) {
        struct set sources = {0};
        bool exact = true;
        model_backward(scratch, &task->model, target.parts[i], MAX_ROWS, &sources, &exact);
        for (int s = 0; s < sources.count; s++) {
            const struct shape *start =
                shape_intersect(scratch, pair->shape, shape_as_general(scratch, sources.parts[s]), 0);
            if (start && trajectory_from(scratch, task, start, pair->stage, true, trajectory))
                return true;
        }
    }
    return false;
}

static bool trajectory_find(struct scratch *scratch, const struct monitor *monitor, struct trajectory *trajectory)
{
    const struct task *task = monitor->task;
    if (monitor->tick < 0) {
        int stage = task->progress.task.start;
        struct set starts = tables_find(&task->tables, stage)->set;
        for (int i = 0; i < starts.count; i++)
            if (trajectory_from(scratch, task, starts.parts[i], stage, false, trajectory))
                return true;
        return false;
    }
    if (monitor->is_out_of_bounds || monitor->has_lost_belief)
        return false;
    struct belief belief = monitor_belief(monitor, scratch);
    for (int i = 0; i < belief.count; i++)
        if (belief.pairs[i].stage != STAGE_FAILED && trajectory_from_pair(scratch, task, &belief.pairs[i], trajectory))
            return true;
    struct referee_query query = {scratch, task, .ticks_left = task->progress.horizon - monitor->tick,
                                  .last_work = scratch->work + referee_budget(task)};
    for (int i = 0; i < belief.count; i++) {
        struct witness witness;
        query.pair = belief.pairs[i];
        if (tables_find(&task->tables, query.pair.stage)->exact ||
            referee_decide(&query, &witness) != FEASIBILITY_POSSIBLE)
            continue;
        *trajectory = witness.trajectory;
        if (trajectory_finish(scratch, task, trajectory, witness.stage))
            return true;
    }
    return false;
}

struct plan *monitor_plan(const struct monitor *monitor, struct workspace *workspace)
{
    if (setjmp(workspace->escape))
        return NULL;
    struct trajectory trajectory;
    if (!trajectory_find(workspace_open(workspace, UINT64_MAX), monitor, &trajectory))
        return NULL;
    struct plan *plan = calloc(1, sizeof *plan + sizeof *plan->rows * trajectory.count);
    if (!plan)
        return NULL;
    plan->first_tick = monitor->tick < 0 ? 0 : monitor->tick;
    plan->length = trajectory.count;
    for (int k = 0; k < trajectory.count; k++) {
        const struct frame *frame = &monitor->task->model.frame;
        frame_to_state(frame, trajectory.waypoints[k].point, plan->rows[k].state);
        frame_to_inputs(frame, trajectory.waypoints[k].amounts, plan->rows[k].input, plan->rows[k].disturbance);
        model_round_signals(frame->spec, plan->rows[k].state);
    }
    return plan;
}
