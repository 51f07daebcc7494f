/*
 * Finds one way to complete the task from a monitor's belief, in the user's units. It steers through the tables where
 * it can, and otherwise asks the referee for a way into them. A mission flies its schedule.
 */
#include <stdlib.h>

#include "lib/monitor/box_verdict.h"
#include "lib/monitor/monitor_state.h"
#include "lib/monitor/referee/feasibility_search.h"
#include "lib/time_to_go/doubt_band.h"
#include "lib/time_to_go/schedule_flight.h"

enum {
    MAX_ROWS = 200,
    MOST_FLOWN_TICKS = 50000,
    STARTS_TRIED = 200,
    TICKS_PAST_WINDOWS = 30,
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

static struct plan *plan_new(const struct monitor *monitor, int length)
{
    struct plan *plan = calloc(1, sizeof *plan + sizeof *plan->rows * length);
    if (plan) {
        plan->first_tick = monitor->tick < 0 ? 0 : monitor->tick;
        plan->length = length;
    }
    return plan;
}

/* Narrows the belief to one state that has a schedule: the middle of its box, or before the first tick any at rest. */
static const struct schedule *start_choose(struct scratch *scratch, const struct monitor *monitor,
                                           struct box_belief *belief)
{
    const struct mission *mission = monitor->task->mission;
    const struct schedule *schedule = NULL;
    struct random random = {1};
    for (int n = 0; n < STARTS_TRIED && monitor->tick < 0 && !schedule; n++) {
        *belief = box_belief_start(scratch, mission);
        belief->box = mission_draw_resting_state(mission, &random);
        box_belief_advance(scratch, mission, belief, &(struct whereabouts){0, 0, &belief->box, NULL, false});
        schedule = belief->failure ? NULL : box_belief_schedule(scratch, mission, belief, 0);
    }
    if (monitor->tick < 0 || monitor->is_out_of_bounds || monitor->has_lost_belief)
        return schedule;
    *belief = box_belief_open(scratch, mission, monitor_belief(monitor, scratch));
    /* The schedule of the whole box is the one that the verdict rests on. */
    schedule = box_belief_schedule(scratch, mission, belief, monitor->tick);
    for (int i = 0; i < mission->spec->model->state_count; i++) {
        double middle = interval_middle(belief->box.at[i]);
        belief->box.at[i] = interval_of(model_is_signal(mission->spec->model, i) ? round(middle) : middle);
    }
    return belief->failure == FAILURE_CERTAIN ? NULL
           : schedule                         ? schedule
                                              : box_belief_schedule(scratch, mission, belief, monitor->tick);
}

static struct plan *mission_plan(struct scratch *scratch, const struct monitor *monitor)
{
    const struct mission *mission = monitor->task->mission;
    struct box_belief belief;
    const struct schedule *schedule = start_choose(scratch, monitor, &belief);
    if (!schedule)
        return NULL;
    double state[MAX_STATES];
    for (int i = 0; i < MAX_STATES; i++)
        state[i] = belief.box.at[i].low;
    /* A standing task may never be done, so its plan covers its windows twice over. */
    int64_t now = monitor->tick < 0 ? 0 : monitor->tick;
    double ticks = mission->progress->endless_goals      ? INFINITY
                   : mission->progress->standing_clauses ? 2.0 * mission->progress->span + TICKS_PAST_WINDOWS
                                                         : (double)(mission->progress->horizon - now);
    struct flown_ticks flown =
        schedule_fly(scratch, mission, schedule, state, now, now + (int64_t)lesser(ticks, MOST_FLOWN_TICKS));
    struct plan *plan = plan_new(monitor, flown.count);
    for (int k = 0; plan && k < flown.count; k++) {
        memcpy(plan->rows[k].state, flown.ticks[k].state, sizeof plan->rows[k].state);
        memcpy(plan->rows[k].input, flown.ticks[k].input, sizeof plan->rows[k].input);
    }
    return plan;
}

struct plan *monitor_plan(const struct monitor *monitor, struct workspace *workspace)
{
    if (setjmp(workspace->escape))
        return NULL;
    if (monitor->task->mission)
        return mission_plan(workspace_open(workspace, UINT64_MAX), monitor);
    struct trajectory trajectory;
    if (!trajectory_find(workspace_open(workspace, UINT64_MAX), monitor, &trajectory))
        return NULL;
    struct plan *plan = plan_new(monitor, trajectory.count);
    for (int k = 0; plan && k < trajectory.count; k++) {
        const struct frame *frame = &monitor->task->model.frame;
        frame_to_state(frame, trajectory.waypoints[k].point, plan->rows[k].state);
        frame_to_inputs(frame, trajectory.waypoints[k].amounts, plan->rows[k].input, plan->rows[k].disturbance);
        model_round_signals(frame->spec, plan->rows[k].state);
    }
    return plan;
}
