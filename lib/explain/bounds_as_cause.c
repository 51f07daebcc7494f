/*
 * The monitor takes the state bounds for walls, so a task can be lost to a bound that none of its clauses mentions. The
 * cure is then in the model, and a reason that blamed a clause would send the user to the wrong place.
 */
#include "lib/explain/explain_internal.h"

enum {
    MOST_SHAPES = 8,  /* of a prediction that is no longer exact */
    BUDGET_SHARE = 4, /* the prediction gets a quarter of the referee's budget */
};

/*
 * Predicts with no regard to the clauses. If no history is left within `ticks`, which proves that the bounds alone lose
 * the task, returns the last belief that had any. Otherwise the result is empty.
 */
static struct belief belief_before_bounds(const struct explain_query *query, int64_t ticks)
{
    struct scratch *scratch = query->scratch;
    uint64_t last_work = scratch->work + referee_budget(query->task) / BUDGET_SHARE;
    struct scratch_mark mark = scratch_mark(scratch);
    struct belief belief = query->belief;
    for (int64_t tick = 0; tick < ticks && scratch->work < last_work; tick++) {
        struct belief next = belief_predict(scratch, query->task, belief);
        if (next.count == 0)
            return belief;
        belief = belief_keep_only(scratch, mark, belief_reduce(scratch, next, MOST_SHAPES));
    }
    return (struct belief){0};
}

/* The state whose bound the face of the shortfall is. */
static int shortfall_state(const struct frame *frame, const struct shortfall *shortfall)
{
    int state = 0;
    while (shortfall->face[frame->axis[state]] == 0)
        state++;
    return state;
}

/* Whether one of the clauses has a region that ends short of where the bound is overshot to. */
static bool clauses_end_there_too(const struct task *task, uint64_t clauses, const struct shortfall *shortfall)
{
    const struct frame *frame = &task->model.frame;
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(frame->spec, box);
    int i = shortfall_state(frame, shortfall);
    box[i].low = box[i].high = frame_unscale(frame, i, shortfall->face[frame->axis[i]] * (1 + shortfall->gap));
    for (; clauses; clauses &= clauses - 1)
        for (uint64_t rest = task->progress.clause_regions[__builtin_ctzll(clauses)]; rest; rest &= rest - 1)
            if (region_membership(&task->progress.regions[__builtin_ctzll(rest)], box) == MEMBERSHIP_OUT)
                return true;
    return false;
}

/* Names the bound that the middle of the shape passes by most in the next tick, under middling inputs. */
static void text_add_passed_bound(struct explanation *explanation, const struct explain_query *query,
                                  const struct shape *shape)
{
    const struct model *model = &query->task->model;
    const struct model_spec *spec = model->frame.spec;
    double centre[MAX_DIM] = {0}, next[MAX_DIM] = {0}, amounts[MAX_GENERATORS] = {0};
    shape_centre(query->scratch, shape, centre);
    model_step_point(model, centre, amounts, next);
    double furthest = 0;
    const struct variable *state = spec->states;
    for (int i = 0; i < spec->state_count; i++) {
        if (spec->wraps[i] || fabs(next[model->frame.axis[i]]) <= fabs(furthest))
            continue;
        furthest = next[model->frame.axis[i]];
        state = &spec->states[i];
    }
    text_add(explanation, "%s must stay at %s %.10g", state->name, furthest > 0 ? "most" : "least",
             furthest > 0 ? state->high : state->low);
}

bool bounds_blame(const struct explain_query *query, const struct shortfall *shortfall, struct explanation *explanation)
{
    const struct task *task = query->task;
    if (shortfall && (shortfall->region >= 0 || clauses_end_there_too(task, explanation->clauses, shortfall)))
        return false;
    int64_t ticks = (shortfall ? shortfall->tick : task->progress.horizon) - query->tick;
    struct belief last = belief_before_bounds(query, ticks < SEARCH_TICKS ? ticks : SEARCH_TICKS);
    if (last.count == 0)
        return false;
    explanation->clauses = 0;
    explanation->is_minimal = true;
    text_add(explanation, "the model's state bounds can no longer be kept, whatever the task: ");
    if (shortfall)
        text_add_shortfall(explanation, task, shortfall, query->tick);
    else
        text_add_passed_bound(explanation, query, last.pairs[0].shape);
    text_add(explanation, ". If the vehicle can go further, widen that bound");
    return true;
}

bool empty_region_blame(const struct task *task, struct explanation *explanation)
{
    for (uint64_t clauses = explanation->clauses; clauses; clauses &= clauses - 1) {
        for (uint64_t rest = task->progress.clause_regions[__builtin_ctzll(clauses)]; rest; rest &= rest - 1) {
            const struct region *region = &task->progress.regions[__builtin_ctzll(rest)];
            if (region->outer.count > 0)
                continue;
            text_add(explanation, ": nothing within the model's state bounds %s ",
                     region->negated ? "keeps out of" : "meets");
            text_add_formula(explanation, region->formula);
            return true;
        }
    }
    return false;
}
