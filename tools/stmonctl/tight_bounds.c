/*
 * A task's fence is what its G clauses demand of every state. A bound cuts the fence if the fence goes on past it and
 * ends further out. Where the task sets no limit, a bound is just the edge of the world. Doubtful cases stay quiet.
 */
#include "tools/stmonctl/tight_bounds.h"

#include "lib/fit/variable_roles.h"
#include "lib/region/region.h"
#include "tools/stmonctl/output.h"

/* Distances past a bound, as multiples of the state's range. */
static const double JUST_PAST = 1e-3, FAR_PAST = 1e6;

enum {
    MAX_CONDITIONS = 256, /* a fence with more is not judged */
    MAX_SPLITS = 12,      /* of the box, in the search for a state that the fence allows */
};

struct fence {
    const struct model_spec *model;
    struct interval bounds[MAX_VARIABLES];
    uint32_t variables;
    int count;
    const struct formula *conditions[MAX_CONDITIONS];
};

/* True proves that no state of the box meets the condition. */
static bool condition_excludes(const struct fence *fence, const struct formula *condition, const struct interval *box)
{
    struct region region = {.model = fence->model, .resolved = condition};
    for (int i = 0; i < fence->model->state_count; i++)
        region.tolerance[i] = TOLERANCE * (fence->bounds[i].high - fence->bounds[i].low) / 2;
    return region_membership(&region, box) == MEMBERSHIP_OUT;
}

static bool fence_excludes(const struct fence *fence, const struct interval *box)
{
    for (int c = 0; c < fence->count; c++)
        if (condition_excludes(fence, fence->conditions[c], box))
            return true;
    return false;
}

/* Searches the box for a state within the fence, by halving it where it is widest. `box` is restored afterwards. */
static bool fence_allows_some(const struct fence *fence, struct interval *box, int splits)
{
    if (fence_excludes(fence, box))
        return false;
    struct interval middle[MAX_STATES] = {0};
    int widest = 0;
    double most = 0;
    for (int i = 0; i < fence->model->state_count; i++) {
        middle[i].low = middle[i].high = (box[i].low + box[i].high) / 2;
        double share = (box[i].high - box[i].low) / (fence->bounds[i].high - fence->bounds[i].low);
        if ((fence->variables >> i & 1) && share > most) {
            most = share;
            widest = i;
        }
    }
    bool allows = !fence_excludes(fence, middle);
    struct interval whole = box[widest];
    for (int half = 0; half < 2 && !allows && splits > 0 && most > 0; half++) {
        box[widest] = whole;
        *(half ? &box[widest].low : &box[widest].high) = middle[widest].low;
        allows = fence_allows_some(fence, box, splits - 1);
    }
    box[widest] = whole;
    return allows;
}

/* Whether some state within the bounds is found to break the condition. */
static bool condition_can_fail(const struct fence *fence, const struct formula *condition)
{
    struct formula negation = {.kind = FORMULA_NOT, .left = condition};
    struct fence outside = *fence;
    outside.variables = formula_variables(condition);
    outside.count = 1;
    outside.conditions[0] = &negation;
    struct interval box[MAX_VARIABLES];
    memcpy(box, fence->bounds, sizeof box);
    return fence_allows_some(&outside, box, MAX_SPLITS);
}

/* Adds the conditions of a G's operand. A range, which is an `and` of two comparisons, counts as one. */
static void fence_add(struct fence *fence, const struct formula *formula)
{
    if (formula->kind == FORMULA_AND && !formula_is_range(formula)) {
        fence_add(fence, formula->left);
        fence_add(fence, formula->right);
    } else if (!formula_has_time(formula)) {
        if (fence->count < MAX_CONDITIONS)
            fence->conditions[fence->count] = formula;
        fence->count++;
        fence->variables |= formula_variables(formula);
    }
}

/*
 * The first condition that limits the state on both sides, or NULL. A one-sided rule, such as a cap on a sum, encloses
 * nothing. A condition that holds for every state is passed over, as a fault of another kind.
 */
static const struct formula *fence_encloser(const struct fence *fence, int state)
{
    struct interval below[MAX_VARIABLES], above[MAX_VARIABLES], range = fence->bounds[state];
    memcpy(below, fence->bounds, sizeof below);
    memcpy(above, fence->bounds, sizeof above);
    below[state].low = below[state].high = range.low - FAR_PAST * (range.high - range.low);
    above[state].low = above[state].high = range.high + FAR_PAST * (range.high - range.low);
    for (int c = 0; c < fence->count; c++) {
        const struct formula *condition = fence->conditions[c];
        if (condition_excludes(fence, condition, below) && condition_excludes(fence, condition, above) &&
            condition_can_fail(fence, condition))
            return condition;
    }
    return NULL;
}

static bool fence_allows_value(const struct fence *fence, int state, double value)
{
    struct interval box[MAX_VARIABLES];
    memcpy(box, fence->bounds, sizeof box);
    box[state].low = box[state].high = value;
    return fence_allows_some(fence, box, MAX_SPLITS);
}

bool tight_bounds_warn(const struct task_spec *spec)
{
    const struct model_spec *model = spec->model;
    struct fence fence = {.model = model};
    bool has_warned = false;
    dynamics_bounds(model, fence.bounds);
    for (int c = 0; c < spec->clause_count; c++)
        if (spec->clauses[c]->kind == FORMULA_ALWAYS)
            fence_add(&fence, spec->clauses[c]->left);
    for (int i = 0; i < model->state_count && fence.count <= MAX_CONDITIONS; i++) {
        const struct variable *state = &model->states[i];
        const struct formula *encloser = !model->wraps[i] && !model_is_signal(model, i) && state_keeps_range(model, i)
                                             ? fence_encloser(&fence, i)
                                             : NULL;
        double past = JUST_PAST * (state->high - state->low);
        bool low = encloser && fence_allows_value(&fence, i, state->low - past);
        bool high = encloser && fence_allows_value(&fence, i, state->high + past);
        if (!low && !high)
            continue;
        const char *side = low ? "below" : "above";
        output_line(stderr,
                    "%s:%d:%d: warning: the state bounds of model '%s' are a tighter fence than task '%s': `%.120s` "
                    "lets %s go %s [%.10g, %.10g], where it cannot be monitored; widen the bounds of %s",
                    spec->place.file, spec->place.line, spec->place.column, model->name, spec->name,
                    formula_label(encloser), state->name, low && high ? "past both ends of" : side, state->low,
                    state->high, state->name);
        has_warned = true;
    }
    return has_warned;
}
