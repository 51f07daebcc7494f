/* Reasons for the decisions of a mission, from the bounds that gave them. */
#include "lib/explain/explain_internal.h"
#include "lib/monitor/box_verdict.h"
#include "lib/monitor/monitor_state.h"
#include "lib/time_to_go/loss.h"

struct mission_query {
    struct scratch *scratch;
    const struct mission *mission;
    struct box_belief belief;
    int64_t tick;
};

static void text_add_region(struct explanation *explanation, const struct mission *mission, int number)
{
    const struct region *region = &mission->progress->regions[number];
    text_add(explanation, region->negated ? "the outside of " : "");
    text_add_formula(explanation, region->formula);
}

static void text_add_deadline(struct explanation *explanation, const struct mission_query *query, int d,
                              int64_t deadline)
{
    const struct demand *demand = &query->mission->demands.items[d];
    text_add(explanation, demand->stay ? "the stay in " : "");
    text_add_region(explanation, query->mission, demand->goal);
    text_add(explanation, demand->stay ? " must be complete" : " must be reached");
    if (deadline >= TICK_NEVER)
        return;
    text_add(explanation, " by ");
    text_add_tick(explanation, query->mission->spec, deadline, query->tick);
    explanation->tick = deadline;
}

static void breach_explain(const struct mission_query *query, const struct loss *loss, struct explanation *explanation)
{
    const struct task_spec *spec = query->mission->spec;
    if (loss->clauses) {
        text_add_conflict(explanation, spec, loss->clauses);
        text_add(explanation, ": whatever the vehicle does, %s is out of the allowed %s by ",
                 loss->state < 0 ? "it" : spec->model->states[loss->state].name, loss->state < 0 ? "region" : "range");
        text_add_tick(explanation, spec, loss->tick, query->tick);
        return;
    }
    const struct variable *state = &spec->model->states[loss->state];
    text_add(explanation,
             "the model's state bounds can no longer be kept, whatever the task: %s leaves [%.10g, %.10g] by ",
             state->name, state->low, state->high);
    text_add_tick(explanation, spec, loss->tick, query->tick);
    text_add(explanation, ". If the vehicle can go further, widen that bound");
}

static void loss_explain(const struct mission_query *query, struct explanation *explanation)
{
    const struct mission *mission = query->mission;
    struct loss loss = loss_find(query->scratch, mission, &query->belief.box, query->belief.clocks, query->tick);
    explanation->clauses = loss.clauses;
    explanation->is_minimal = (loss.clauses & (loss.clauses - 1)) == 0 && loss.kind == LOSS_BREACH;
    explanation->tick = loss.tick;
    if (loss.kind == LOSS_BREACH) {
        breach_explain(query, &loss, explanation);
        return;
    }
    text_add_conflict(explanation, mission->spec, loss.clauses);
    if (loss.kind == LOSS_NONE)
        return;
    bool is_alone = (loss.demands & (loss.demands - 1)) == 0;
    text_add(explanation, ": ");
    if (loss.kind == LOSS_RUN_OUT) {
        text_add(explanation, "%s will be out of the range of ", mission->spec->model->states[loss.state].name);
        text_add_region(explanation, mission, mission->demands.items[loss.demand].goal);
        text_add(explanation, loss.tick > query->tick ? " after " : " from now on");
        if (loss.tick <= query->tick)
            return;
        text_add_tick(explanation, mission->spec, loss.tick, query->tick);
    } else {
        text_add_deadline(explanation, query, loss.demand, loss.tick);
    }
    text_add(explanation, is_alone ? ", and " : ", and in the best order of the goals ");
    if (!isfinite(loss.arrival)) {
        text_add(explanation, "the vehicle has no way to get there");
        return;
    }
    explanation->shortfall = loss.arrival - (double)loss.tick;
    text_add(explanation, "the earliest that the vehicle could do it is ");
    text_add_tick(explanation, mission->spec, (int64_t)loss.arrival, query->tick);
}

/* The region that every history has missed is that of an invariant or a goal. */
static void failure_explain(const struct mission_query *query, struct explanation *explanation)
{
    const struct mission *mission = query->mission;
    int region = query->belief.missed_region;
    bool is_invariant = false;
    for (int v = 0; v < mission->demands.invariant_count; v++)
        is_invariant = is_invariant || mission->demands.invariants[v].region == region;
    explanation->is_minimal = true;
    explanation->tick = query->tick;
    if (is_invariant) {
        bool is_seen = region_membership(&mission->progress->regions[region], query->belief.box.at) == MEMBERSHIP_OUT;
        text_add(explanation, is_seen ? "the sample breaks " : "this sample can only follow a breach of ");
        text_add_clauses(explanation, mission->spec, explanation->clauses);
        return;
    }
    text_add_conflict(explanation, mission->spec, explanation->clauses);
    text_add(explanation, ": the time to visit ");
    text_add_region(explanation, mission, region);
    text_add(explanation, " has run out");
}

/* Returns whether some goal, even on its own, has no sure way to it in time. */
static bool late_goal_explain(const struct mission_query *query, struct explanation *explanation)
{
    const struct mission *mission = query->mission;
    for (int d = 0; d < mission->demands.count; d++) {
        const struct owed_windows *worst = &query->belief.clocks[d].worst;
        int64_t deadline = worst->runs[0].first + mission->demands.items[d].width;
        struct box_belief alone = query->belief;
        alone.clocks = SCRATCH_ZEROS(query->scratch, struct clock, mission->demands.count);
        alone.clocks[d] = query->belief.clocks[d];
        if (worst->count == 0 || box_belief_schedule(query->scratch, mission, &alone, query->tick))
            continue;
        double most = schedule_ticks_to_goal(query->scratch, mission, &query->belief.box, query->tick, d);
        bool is_late = isfinite(most) && (double)query->tick + most > (double)deadline;
        explanation->clauses = UINT64_C(1) << mission->demands.items[d].clause;
        text_add(explanation, "for ");
        text_add_clauses(explanation, mission->spec, explanation->clauses);
        text_add(explanation, ", ");
        text_add_deadline(explanation, query, d, deadline);
        if (query->belief.clocks[d].best.count == 0 ||
            query->belief.clocks[d].best.runs[0].first > worst->runs[0].first)
            text_add(explanation, " unless it has been already, which the samples leave open");
        text_add(explanation, ". That is not ruled out, but ");
        text_add(explanation, is_late ? "the quickest way that is sure to work takes until "
                                      : "no way is known that is sure to meet the clause");
        if (is_late)
            text_add_tick(explanation, mission->spec, query->tick + (int64_t)most, query->tick);
        return true;
    }
    return false;
}

/* Returns whether some axis may be unable to stop within the state bounds. */
static bool near_bound_explain(const struct mission_query *query, struct explanation *explanation)
{
    const struct mission *mission = query->mission;
    for (const struct axis *axis = mission->motion.axes; axis < mission->motion.axes + mission->motion.axis_count;
         axis++) {
        const struct variable *state = &mission->spec->model->states[axis->position];
        struct interval rest = interval_sum(query->belief.box.at[axis->position],
                                            axis_stop(axis, axis_speeds(axis, &query->belief.box)).travel);
        if (interval_is_within(rest, interval_widened(mission->bounds.at[axis->position],
                                                      SAMPLE_SLACK * mission->frame->radius[axis->position])))
            continue;
        text_add(explanation,
                 "the samples allow %s to be moving too fast to stop within the model's bounds [%.10g, %.10g]. If the "
                 "vehicle can be that near, widen the bound",
                 state->name, state->low, state->high);
        return true;
    }
    return false;
}

/* Tries the task with no goal, then with each alone, to find the least of it for which no schedule is found. */
static void doubt_explain(const struct mission_query *query, struct explanation *explanation)
{
    const struct mission *mission = query->mission;
    struct box_belief no_goals = query->belief;
    no_goals.clocks = SCRATCH_ZEROS(query->scratch, struct clock, mission->demands.count);
    explanation->cause = CAUSE_UNSETTLED;
    if (near_bound_explain(query, explanation))
        return;
    if (!box_belief_schedule(query->scratch, mission, &no_goals, query->tick)) {
        explanation->clauses = clocks_open_clauses(mission, no_goals.clocks, query->tick);
        text_add(explanation,
                 "from some of the states that the samples allow, no way is known that is sure to keep to ");
        text_add_clauses(explanation, mission->spec, explanation->clauses);
        text_add(explanation, "%sthe model's state bounds, though none is ruled out",
                 explanation->clauses ? " within " : "");
    } else if (!late_goal_explain(query, explanation)) {
        for (int d = 0; d < mission->demands.count; d++)
            explanation->clauses |=
                (uint64_t)(query->belief.clocks[d].worst.count > 0 && !mission->demands.items[d].is_entry)
                << mission->demands.items[d].clause;
        text_add(explanation, "each goal can be reached in time, but no schedule was found that is sure to meet ");
        text_add_clauses(explanation, mission->spec, explanation->clauses);
        text_add(explanation, " with the rest of the task, though none is ruled out");
    }
}

static void sleep_explain(const struct monitor *monitor, struct scratch *scratch, struct explanation *explanation)
{
    const struct task *task = monitor->task;
    int64_t ticks = monitor->next_tick - monitor->tick;
    if (sleep_limit_explain(monitor, explanation))
        return;
    explanation->clauses =
        box_belief_sleep(scratch, task->mission, monitor_belief(monitor, scratch), monitor->tick, (int)ticks + 1)
            .unclear_clauses;
    explanation->cause = explanation->clauses ? CAUSE_WAKE_AMBIGUOUS : CAUSE_WAKE_UNSAFE;
    if (!explanation->clauses) {
        text_add(explanation, "by then the vehicle could be where no way is known that is sure to meet the task");
        return;
    }
    text_add(explanation, "a sample from tick %lld on could not tell the progress of ", (long long)++explanation->tick);
    text_add_clauses(explanation, task->spec, explanation->clauses);
}

void mission_explain(const struct monitor *monitor, struct scratch *scratch, struct explanation *explanation)
{
    const struct mission *mission = monitor->task->mission;
    struct belief belief = monitor_belief(monitor, scratch);
    struct mission_query query = {scratch, mission, box_belief_open(scratch, mission, belief), monitor->tick};
    explanation->cause = CAUSE_CONFLICT;
    if (monitor->verdict == VERDICT_FEASIBLE) {
        sleep_explain(monitor, scratch, explanation);
    } else if (query.belief.failure == FAILURE_CERTAIN) {
        explanation->clauses = clauses_broken(mission->progress, belief);
        failure_explain(&query, explanation);
    } else if (monitor->verdict == VERDICT_VIOLATED) {
        loss_explain(&query, explanation);
    } else if (!unseen_breach_explain(monitor->task, belief, explanation)) {
        doubt_explain(&query, explanation);
    }
}
