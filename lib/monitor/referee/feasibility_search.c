/*
 * Runs the referee's methods from cheapest to dearest, each with a share of the budget:
 * 1. a few greedy steps towards the tables, unless the model is curved;
 * 2. a beam search, if the model is curved or has angles;
 * 3. forward reachability;
 * 4. branch and bound, if the model is neither curved nor has angles.
 *
 * The first two can only show that the task is possible. The last two can also prove that it is not. At the stage of a
 * fence, a few simple manoeuvres are tried before them all.
 */
#include "lib/monitor/referee/feasibility_search.h"

#include "lib/monitor/sleep_length.h"

/*
 * A unit of work takes about a third of a nanosecond, so the budget is about an eighth of the model's step, but no less
 * than 0.1 s and no more than about 3 s.
 */
#define WORK_PER_NANOSECOND 0.35
#define LEAST_BUDGET 3e8
#define MAX_BUDGET 8e9

enum {
    STEERING_TICKS = 3,
    FIRST_LOOK_AHEAD = 6,
};

uint64_t referee_budget(const struct task *task)
{
    return (uint64_t)clamp(WORK_PER_NANOSECOND * (double)task->spec->model->step_ns, LEAST_BUDGET, MAX_BUDGET);
}

/* Returns the same query, limited to a share of the work that it has left. */
static struct referee_query query_with_share(const struct referee_query *query, double share)
{
    struct referee_query part = *query;
    uint64_t now = query->scratch->work;
    part.last_work = now + (query->last_work > now ? (uint64_t)(share * (double)(query->last_work - now)) : 0);
    return part;
}

/* Runs reachability and then, if that settles nothing or a witness is wanted, branch and bound within its boxes. */
static enum feasibility decide_within_look_ahead(const struct referee_query *query, bool is_linear, struct box *boxes,
                                                 struct witness *witness)
{
    struct referee_query first = query_with_share(query, is_linear ? 0.4 : 1);
    enum feasibility feasibility = reachability_decide(&first, boxes);
    if (feasibility == FEASIBILITY_IMPOSSIBLE || (feasibility == FEASIBILITY_POSSIBLE && !witness))
        return feasibility;
    struct witness unused;
    return is_linear ? branch_and_bound_decide(query, boxes, witness ? witness : &unused) : FEASIBILITY_UNKNOWN;
}

/* An inner table tends to miss only a thin layer of feasible states, from which a step or two leads into a table. */
static bool steer_into_table(const struct referee_query *query, struct witness *witness)
{
    struct waypoint start = {0};
    shape_centre(query->scratch, query->pair.shape, start.point);
    *witness = (struct witness){.stage = query->pair.stage};
    SCRATCH_PUSH(query->scratch, struct waypoint, witness->trajectory.waypoints, witness->trajectory.count, start);
    return trajectory_approach(query->scratch, query->task, &witness->trajectory, &witness->stage, STEERING_TICKS);
}

enum feasibility referee_decide(const struct referee_query *query, struct witness *witness)
{
    const struct model *model = &query->task->model;
    bool is_linear = model->kind != MODEL_CURVED && model->wrap_count == 1;
    enum feasibility quick;
    if (!witness && stage_is_fence(query->task, query->pair.stage) && manoeuvres_decide(query, &quick))
        return quick;
    struct referee_query whole = *query;
    whole.look_ahead = SEARCH_TICKS;
    struct witness unused;
    if (model->kind != MODEL_CURVED && steer_into_table(query, witness ? witness : &unused))
        return FEASIBILITY_POSSIBLE;
    if (!is_linear) {
        struct referee_query first = query_with_share(&whole, 0.6);
        if (beam_search(&first, witness ? witness : &unused))
            return FEASIBILITY_POSSIBLE;
    }
    struct box *boxes = SCRATCH_ARRAY(query->scratch, struct box, SEARCH_TICKS + 1);
    /* Iterative deepening: most states reach a table or fail within a few ticks, and a short program is far quicker. */
    for (int ticks = FIRST_LOOK_AHEAD; is_linear && ticks < SEARCH_TICKS && 2 * ticks < query->ticks_left; ticks *= 4) {
        struct referee_query brief = query_with_share(query, 0.15);
        brief.look_ahead = ticks;
        enum feasibility feasibility = decide_within_look_ahead(&brief, true, boxes, witness);
        if (feasibility != FEASIBILITY_UNKNOWN)
            return feasibility;
    }
    return decide_within_look_ahead(&whole, is_linear, boxes, witness);
}
