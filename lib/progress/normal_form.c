/*
 * Negations are pushed inwards by replacing each operator with its dual. Every largest sub-formula without a temporal
 * operator becomes one region, which takes up any negation that reaches it.
 */
#include "lib/progress/normal_form.h"

#include "lib/spec/task_spec.h"

struct normal_form_builder {
    struct scratch *scratch;
    struct progress *progress;
    int first_region; /* regions before this one belong to earlier clauses, and are not shared */
    struct normal_form *form;
    struct error *error;
};

static bool exprs_are_equal(const struct expr *a, const struct expr *b)
{
    if (a == b || !a || !b)
        return a == b;
    return a->kind == b->kind && a->index == b->index && a->number == b->number && exprs_are_equal(a->left, b->left) &&
           exprs_are_equal(a->right, b->right);
}

static bool regions_are_equal(const struct formula *a, const struct formula *b)
{
    if (a == b || !a || !b)
        return a == b;
    return a->kind == b->kind && a->is_strict == b->is_strict && exprs_are_equal(a->lesser, b->lesser) &&
           exprs_are_equal(a->greater, b->greater) && a->over[0] == b->over[0] && a->over[1] == b->over[1] &&
           a->rings == b->rings && a->radius == b->radius && a->center[0] == b->center[0] &&
           a->center[1] == b->center[1] && regions_are_equal(a->left, b->left) && regions_are_equal(a->right, b->right);
}

static int region_number(struct normal_form_builder *builder, const struct formula *formula, bool negated)
{
    struct progress *progress = builder->progress;
    for (int r = builder->first_region; r < progress->region_count; r++)
        if (progress->regions[r].negated == negated && regions_are_equal(progress->regions[r].formula, formula))
            return r;
    if (progress->region_count == MAX_REGIONS) {
        error_at(builder->error, formula->place, "the task's temporal operators apply to more than %d regions",
                 MAX_REGIONS);
        scratch_fail(builder->scratch, SCRATCH_REFUSED);
    }
    progress->regions[progress->region_count] = (struct region){.formula = formula, .negated = negated};
    return progress->region_count++;
}

/* `a -> b` is treated as `not a or b`; node_of() negates the left operand. */
static int node_kind_of(enum formula_kind kind, bool negated)
{
    static const int kinds[][2] = {
        [FORMULA_AND] = {NODE_AND, NODE_OR},
        [FORMULA_OR] = {NODE_OR, NODE_AND},
        [FORMULA_IMPLIES] = {NODE_OR, NODE_AND},
        [FORMULA_ALWAYS] = {NODE_ALWAYS, NODE_EVENTUALLY},
        [FORMULA_EVENTUALLY] = {NODE_EVENTUALLY, NODE_ALWAYS},
        [FORMULA_UNTIL] = {NODE_UNTIL, NODE_RELEASE},
        [FORMULA_TEXTBOOK_UNTIL] = {NODE_TEXTBOOK_UNTIL, NODE_TEXTBOOK_RELEASE},
        [FORMULA_RELEASE] = {NODE_TEXTBOOK_RELEASE, NODE_TEXTBOOK_UNTIL},
        [FORMULA_HISTORICALLY] = {NODE_HISTORICALLY, NODE_ONCE},
        [FORMULA_ONCE] = {NODE_ONCE, NODE_HISTORICALLY},
        [FORMULA_SINCE] = {NODE_SINCE, NODE_TRIGGER},
    };
    return kinds[kind][negated];
}

static int node_of(struct normal_form_builder *builder, const struct formula *formula, bool negated)
{
    struct normal_node node = {.kind = NODE_REGION};
    if (!formula_has_time(formula)) {
        node.left = region_number(builder, formula, negated);
    } else if (formula->kind == FORMULA_NOT) {
        return node_of(builder, formula->left, !negated);
    } else {
        node.kind = node_kind_of(formula->kind, negated);
        node.left = node_of(builder, formula->left, negated != (formula->kind == FORMULA_IMPLIES));
        node.right = formula->right ? node_of(builder, formula->right, negated) : node.left;
        if (formula->kind >= FORMULA_ALWAYS) {
            node.from = formula->from;
            node.to = formula->to == WINDOW_OPEN_END ? ENDLESS_WINDOW : formula->to;
        }
    }
    struct normal_form *form = builder->form;
    form->looks_back |= node_looks_back(&node);
    if (node.to == ENDLESS_WINDOW && !node_looks_back(&node))
        *(node_is_universal(&node) ? &form->endless_demand : &form->endless_goal) = formula;
    int count = form->nodes.count;
    int index = intern_add(&form->nodes, &node, sizeof node);
    if (index == count)
        SCRATCH_PUSH(builder->scratch, const struct formula *, form->sources, count, formula);
    return index;
}

void normal_form_build(struct scratch *scratch, const struct formula *clause, struct progress *progress,
                       struct normal_form *form, struct error *error)
{
    struct normal_form_builder builder = {scratch, progress, progress->region_count, form, error};
    *form = (struct normal_form){.nodes = {.memory = scratch}};
    const struct formula *too_far = NULL;
    form->horizon = formula_span(clause, &too_far);
    if (too_far) {
        error_at(error, too_far->place, "this looks %d ticks ahead, and the limit is %d", formula_span(too_far, NULL),
                 MAX_HORIZON);
        scratch_fail(scratch, SCRATCH_REFUSED);
    }
    form->root = node_of(&builder, clause, false);
    /* A clause such as `G F p` would read `feasible` for ever while the vehicle never went near p. */
    if (form->endless_demand && form->endless_goal) {
        error_at(error, form->endless_goal->place,
                 "`%.200s` needs a window with an end: in a clause with the endless `%.200s`, it could be put off for "
                 "ever with no alarm%s",
                 form->endless_goal->text, form->endless_demand->text,
                 form->endless_goal->right && form->endless_goal->kind != FORMULA_RELEASE
                     ? "; if that is meant, write W for the until"
                     : "");
        scratch_fail(scratch, SCRATCH_REFUSED);
    }
}
