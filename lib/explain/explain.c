/*
 * Chooses the kind of reason from the monitor's verdict and state, and words it. A violation is explained by a small
 * set of conflicting clauses and by how far they are missed. A doubt, or the end of a sleep, is explained by one state
 * that the belief allows and from which the task is lost.
 */
#include "lib/explain/explain.h"

#include "lib/explain/explain_internal.h"
#include "lib/monitor/monitor_state.h"

enum {
    MAX_STATES_TRIED = 3 /* the most states outside the tables that query_narrow() tries */
};

void decision_explain(const struct task_spec *spec, const struct decision *decision, struct explanation *explanation)
{
    *explanation = (struct explanation){.tick = -1};
    if (decision->verdict == VERDICT_VIOLATED) {
        explanation->cause = CAUSE_CONFLICT;
        explanation->clauses = decision->open_clauses;
        text_add_conflict(explanation, spec, decision->open_clauses);
    } else if (decision->verdict == VERDICT_UNCERTAIN || decision->verdict == VERDICT_INCONCLUSIVE) {
        explanation->cause = CAUSE_UNSETTLED;
        explanation->clauses = decision->open_clauses;
        text_add(explanation, "the samples leave in doubt %s", decision->open_clauses ? "" : "the task");
        text_add_clauses(explanation, spec, decision->open_clauses);
    }
}

/* Unless the state bounds are to blame, names the conflicting clauses and gives their shortfall or a relaxation. */
static void conflict_explain(const struct explain_query *query, struct explanation *explanation)
{
    explanation->clauses = conflict_find(query, &explanation->is_minimal);
    struct shortfall shortfall;
    bool is_measured = shortfall_find(query, explanation->clauses, &shortfall);
    if (bounds_blame(query, is_measured ? &shortfall : NULL, explanation))
        return;
    text_add_conflict(explanation, query->task->spec, explanation->clauses);
    if (is_measured) {
        const struct shape *shape = query->belief.pairs[0].shape;
        shortfall.is_point = query->belief.count == 1;
        for (int a = 0; a < shape->dim; a++)
            shortfall.is_point = shortfall.is_point && shape_low(shape)[a] == shape_high(shape)[a];
        text_add(explanation, shortfall.region < 0 ? " within the model's state bounds: " : ": ");
        text_add_shortfall(explanation, query->task, &shortfall, query->tick);
        return;
    }
    if (empty_region_blame(query->task, explanation))
        return;
    int clause;
    double relaxation = relaxation_find(query, explanation->clauses, &clause);
    if (relaxation > 0) {
        text_add(explanation, ": ");
        text_add_relaxation(explanation, query->task, clause, relaxation);
    }
}

/*
 * Narrows the query to one state of its belief that cannot meet the task, and returns false if it finds none. It tries
 * the centres of the parts that lie outside the tables.
 */
static bool query_narrow(struct explain_query *query)
{
    struct scratch *scratch = query->scratch;
    const struct task *task = query->task;
    int tried = 0;
    for (int i = 0; i < query->belief.count; i++) {
        struct belief_pair pair = query->belief.pairs[i];
        const struct table *table = tables_find(&task->tables, pair.stage);
        struct set outside = set_subtract(scratch, pair.shape, table->set, 2 * SAMPLE_SLACK);
        for (int s = 0; s < outside.count && tried < MAX_STATES_TRIED; s++, tried++) {
            double centre[MAX_DIM] = {0};
            shape_centre(scratch, outside.parts[s], centre);
            pair.shape = shape_box(scratch, task->model.frame.dim, task->model.frame.planar, centre, centre);
            struct explain_query narrow = {scratch, task, {0}, query->tick};
            belief_add(scratch, &narrow.belief, pair);
            if (table->exact || clauses_decide(&narrow, UINT64_MAX) == FEASIBILITY_IMPOSSIBLE) {
                *query = narrow;
                return true;
            }
        }
    }
    return false;
}

/* The query must have been narrowed to a single state. */
static void text_add_state(struct explanation *explanation, const struct explain_query *query)
{
    const struct frame *frame = &query->task->model.frame;
    double state[MAX_STATES] = {0};
    frame_to_state(frame, shape_low(query->belief.pairs[0].shape), state);
    for (int i = 0; i < model_count_reported(frame->spec); i++)
        text_add(explanation, "%s%s = %.4g", i ? ", " : "", frame->spec->states[i].name,
                 fabs(state[i]) < TOLERANCE * frame->radius[i] ? 0 : state[i]);
}

uint64_t clauses_broken(const struct progress *progress, struct belief belief)
{
    uint64_t clauses = 0;
    for (int i = 0; i < belief.count; i++)
        for (int c = 0; c < progress->clause_count && belief.pairs[i].stage == STAGE_FAILED; c++)
            clauses |= (progress->clause_regions[c] >> belief.pairs[i].missed_region & 1) << c;
    /* A checkpoint does not record the missed region, so after one every standing clause may be the broken one. */
    return clauses || !belief_count_stage(belief, STAGE_FAILED) ? clauses : progress->standing_clauses;
}

/* Names the first variable in which the sample lies outside the state bounds. Adds no text if there is none. */
static void bounds_explain(const struct task *task, const struct shape *sample, struct explanation *explanation)
{
    const struct frame *frame = &task->model.frame;
    explanation->cause = CAUSE_OUT_OF_BOUNDS;
    for (int i = 0; i < frame->spec->state_count && !explanation->text[0]; i++) {
        const struct variable *state = &frame->spec->states[i];
        double nearest = clamp(0, shape_low(sample)[frame->axis[i]], shape_high(sample)[frame->axis[i]]);
        if (fabs(nearest) <= 1 + TOLERANCE)
            continue;
        explanation->shortfall = (fabs(nearest) - 1) * frame->radius[i];
        text_add(explanation, "%s is %.6g, outside the model's bounds [%.10g, %.10g], so nothing can be predicted",
                 state->name, frame_unscale(frame, i, nearest), state->low, state->high);
    }
}

/* Explains a decision about a vehicle outside the state bounds, whose sample was tested against the formulas alone. */
static void out_of_bounds_explain(const struct explain_query *query, struct belief updated, bool is_violated,
                                  struct explanation *explanation)
{
    if (!is_violated) {
        bounds_explain(query->task, updated.pairs[0].shape, explanation);
        if (!explanation->text[0])
            text_add(explanation, "the vehicle was last seen outside the model's bounds, so nothing can be predicted");
        return;
    }
    explanation->cause = CAUSE_CONFLICT;
    explanation->clauses = clauses_broken(&query->task->progress, updated);
    explanation->is_minimal = __builtin_popcountll(explanation->clauses) == 1;
    explanation->tick = query->tick;
    text_add(explanation, "the sample breaks ");
    text_add_clauses(explanation, query->task->spec, explanation->clauses);
    struct shortfall shortfall;
    if (shortfall_find(query, explanation->clauses, &shortfall) && shortfall.tick == query->tick) {
        text_add(explanation, ": ");
        text_add_shortfall(explanation, query->task, &shortfall, query->tick);
    }
}

bool unseen_breach_explain(const struct task *task, struct belief updated, struct explanation *explanation)
{
    explanation->clauses = clauses_broken(&task->progress, updated);
    if (!explanation->clauses)
        return false;
    explanation->cause = CAUSE_UNSEEN_BREACH;
    text_add_clauses(explanation, task->spec, explanation->clauses);
    text_add(explanation, " may have been broken, between samples or within their error");
    return true;
}

static void doubt_explain(struct explain_query *query, struct belief updated, struct explanation *explanation)
{
    if (unseen_breach_explain(query->task, updated, explanation))
        return;
    if (query_narrow(query)) {
        explanation->cause = CAUSE_CONFLICT;
        text_add(explanation, "the samples allow ");
        text_add_state(explanation, query);
        text_add(explanation, " at tick %lld, from where ", (long long)query->tick);
        conflict_explain(query, explanation);
    } else {
        explanation->cause = CAUSE_UNSETTLED;
        text_add(explanation, "the tables of this task hold only some of its feasible states, not all that the samples "
                              "allow, and no search could settle the rest");
    }
}

/* Returns the clauses whose progress differs between the pairs of the belief. */
static uint64_t clauses_in_doubt(const struct progress *progress, struct belief belief)
{
    uint64_t clauses = 0;
    for (int i = 1; i < belief.count; i++)
        for (int c = 0; c < progress->clause_count; c++)
            clauses |= (uint64_t)(progress->clause_stages[(size_t)belief.pairs[i].stage * progress->clause_count + c] !=
                                  progress->clause_stages[(size_t)belief.pairs[0].stage * progress->clause_count + c])
                       << c;
    return clauses;
}

static void unsafe_explain(struct explain_query *at_poll, struct explanation *explanation)
{
    explanation->cause = CAUSE_WAKE_UNSAFE;
    if (query_narrow(at_poll)) {
        text_add(explanation, "by then the vehicle could be at ");
        text_add_state(explanation, at_poll);
        text_add(explanation, ", from where ");
        conflict_explain(at_poll, explanation);
    } else {
        text_add(explanation, "by then the vehicle could be where the tables cannot vouch for it");
    }
    explanation->tick = at_poll->tick;
}

bool sleep_limit_explain(const struct monitor *monitor, struct explanation *explanation)
{
    const struct task *task = monitor->task;
    const char *limit = monitor->next_tick == task->progress.horizon                  ? "the task ends then"
                        : monitor->next_tick - monitor->tick == task->spec->max_sleep ? "max_sleep allows no longer"
                        : !monitor->had_sample                                        ? "the last poll went unanswered"
                                                                                      : NULL;
    explanation->cause = CAUSE_WAKE_LIMIT;
    explanation->tick = monitor->next_tick;
    text_add(explanation, "%s", limit ? limit : "");
    return limit;
}

/* Tells what ends the present sleep. The monitor does not record that, so the prediction is made again. */
static void sleep_explain(const struct monitor *monitor, struct scratch *scratch, struct belief belief,
                          struct explanation *explanation)
{
    const struct task *task = monitor->task;
    struct explain_query at_poll = {scratch, task, {0}, monitor->next_tick};
    struct scratch_mark mark = scratch_mark(scratch);
    for (int64_t tick = monitor->tick; tick < monitor->next_tick; tick++) {
        at_poll.belief = belief_keep_only(scratch, mark, belief_predict(scratch, task, belief));
        belief = belief_update(scratch, task, at_poll.belief, &(struct update_options){.assumed = UINT64_MAX});
    }
    if (!belief_is_safe(scratch, task, at_poll.belief, SEAM_WIDTH)) {
        unsafe_explain(&at_poll, explanation);
        return;
    }
    if (sleep_limit_explain(monitor, explanation))
        return;
    if (!clauses_in_doubt(&task->progress, belief)) {
        text_add(explanation, "proving a longer sleep safe would take too long");
    } else {
        explanation->cause = CAUSE_WAKE_AMBIGUOUS;
        explanation->clauses = clauses_in_doubt(&task->progress, belief);
        text_add(explanation, "a sample from tick %lld on could not tell the progress of ",
                 (long long)++explanation->tick);
        text_add_clauses(explanation, task->spec, explanation->clauses);
    }
}

static void suspect_explain(const struct monitor *monitor, struct scratch *scratch, struct explanation *explanation)
{
    const struct task *task = monitor->task;
    if (monitor->is_suspect_outside)
        bounds_explain(task, monitor_second_belief(monitor, scratch).pairs[0].shape, explanation);
    if (explanation->text[0])
        return;
    explanation->cause = CAUSE_SUSPECT_SAMPLE;
    text_add(explanation,
             "the last sample of %s does not fit the model, and only a later one can tell a glitch from a jump",
             task->spec->model->states[monitor->suspect_variable].name);
}

static void belief_explain(const struct monitor *monitor, struct scratch *scratch, struct explanation *explanation)
{
    struct belief updated = monitor_belief(monitor, scratch);
    struct explain_query query = {scratch, monitor->task, {0}, monitor->tick};
    /* The monitor keeps its belief after the update. The query needs the stages from before it. */
    for (int i = 0; i < updated.count; i++) {
        struct belief_pair pair = updated.pairs[i];
        pair.stage = pair.earlier_stage;
        if (pair.stage != STAGE_FAILED)
            belief_add(scratch, &query.belief, pair);
    }
    if (monitor->verdict == VERDICT_FEASIBLE && !monitor->has_suspect) {
        text_add(explanation, "the next poll is at ");
        text_add_tick(explanation, monitor->task->spec, monitor->next_tick, monitor->tick);
        text_add(explanation, ": ");
    }
    if (monitor->has_suspect && monitor->verdict != VERDICT_VIOLATED) {
        suspect_explain(monitor, scratch, explanation);
    } else if (monitor->task->mission && (!monitor->is_out_of_bounds || monitor->verdict == VERDICT_VIOLATED)) {
        mission_explain(monitor, scratch, explanation);
    } else if (monitor->is_out_of_bounds) {
        out_of_bounds_explain(&query, updated, monitor->verdict == VERDICT_VIOLATED, explanation);
    } else if (monitor->verdict == VERDICT_FEASIBLE) {
        sleep_explain(monitor, scratch, updated, explanation);
    } else if (monitor->verdict != VERDICT_VIOLATED) {
        doubt_explain(&query, updated, explanation);
    } else if (query.belief.count > 0) {
        explanation->cause = CAUSE_CONFLICT;
        conflict_explain(&query, explanation);
    } else {
        explanation->cause = CAUSE_CONFLICT;
        explanation->clauses = clauses_broken(&monitor->task->progress, updated);
        text_add(explanation, "this sample can only follow a breach of ");
        text_add_clauses(explanation, monitor->task->spec, explanation->clauses);
    }
}

bool monitor_explain(const struct monitor *monitor, struct workspace *workspace, struct explanation *explanation)
{
    *explanation = (struct explanation){.tick = -1};
    if (monitor->verdict == VERDICT_PENDING || monitor->verdict == VERDICT_SATISFIED) {
        text_add(explanation,
                 monitor->verdict == VERDICT_PENDING ? "no sample has come yet" : "every clause has been met");
        return true;
    }
    if (monitor->has_lost_belief)
        return false;
    if (setjmp(workspace->escape))
        return false;
    belief_explain(monitor, workspace_open(workspace, UINT64_MAX), explanation);
    return true;
}
