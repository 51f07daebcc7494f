/*
 * An edge is left out of a closed region by moving it a little further than a sample can be rounded. Throughout,
 * `plain` is true under an even number of negations, and a formula that needs no change is returned as it is.
 */
#include "lib/region/edge_rules.h"

#include "lib/region/signal_cases.h"

struct edge_resolver {
    struct scratch *keep, *scratch;
    const struct frame *frame;
    struct error *error;
};

static bool mentions_only_signals(const struct model_spec *model, const struct formula *formula)
{
    return (formula_variables(formula) & ~model->signals) == 0;
}

static bool closed_comparison_always_holds(const struct model_spec *model, const struct formula *comparison)
{
    struct interval bounds[MAX_VARIABLES];
    dynamics_bounds(model, bounds);
    struct expr margin = {.kind = EXPR_SUBTRACT, .left = comparison->greater, .right = comparison->lesser};
    return interval_evaluate(&margin, bounds, NULL).low >= 0;
}

bool comparison_is_strict(const struct model_spec *model, const struct formula *comparison)
{
    return comparison->is_strict &&
           (mentions_only_signals(model, comparison) || closed_comparison_always_holds(model, comparison));
}

static const struct formula *with_operands(const struct edge_resolver *resolver, const struct formula *formula,
                                           const struct formula *left, const struct formula *right)
{
    if (left == formula->left && right == formula->right)
        return formula;
    struct formula *copy = scratch_copy(resolver->keep, formula, sizeof *formula);
    copy->left = left;
    copy->right = right;
    return copy;
}

/* Gives the edge_shift of one predicate. */
typedef int shift_rule(const struct formula *predicate, bool plain);

/* A strict comparison gives up its edge, and any other keeps its edge from its own negation. */
static int shift_as_written(const struct formula *predicate, bool plain)
{
    if (predicate->is_strict)
        return -EDGE_SHIFT;
    return predicate->kind == FORMULA_AT_MOST && !plain ? EDGE_SHIFT : 0;
}

/* The whole formula grows, so that its negation does not hold the edge. */
static int shift_outwards(const struct formula *predicate, bool plain)
{
    (void)predicate;
    return plain ? EDGE_SHIFT : -EDGE_SHIFT;
}

/* Applies the rule to every predicate on continuous states whose edge has not been decided yet. */
static const struct formula *edges_shift(const struct edge_resolver *resolver, const struct formula *formula,
                                         bool plain, shift_rule *rule)
{
    if (formula->left) {
        return with_operands(resolver, formula,
                             edges_shift(resolver, formula->left, plain != formula_negates_left(formula), rule),
                             formula->right ? edges_shift(resolver, formula->right, plain, rule) : NULL);
    }
    if (formula->edge_shift || !rule(formula, plain) || mentions_only_signals(resolver->frame->spec, formula))
        return formula;
    struct formula *copy = scratch_copy(resolver->keep, formula, sizeof *formula);
    copy->edge_shift = rule(formula, plain);
    return copy;
}

/* Whether reading the formula as written would move any of its edges. */
static bool has_open_edge(const struct edge_resolver *resolver, const struct formula *formula, bool plain)
{
    struct scratch_mark mark = scratch_mark(resolver->keep);
    bool differs = edges_shift(resolver, formula, plain, shift_as_written) != formula;
    scratch_release(resolver->keep, mark);
    return differs;
}

/*
 * A premise is the left side of `->`, or a negated region. Its negation is what gets pieces, but its own closed edges
 * decide. So within a premise, a part whose pieces are thin counts too: its opposite would hold everywhere.
 */
static enum extent closed_extent(const struct edge_resolver *resolver, const struct formula *formula, bool plain,
                                 bool in_premise)
{
    if (!has_open_edge(resolver, formula, plain) && !(in_premise && has_open_edge(resolver, formula, !plain)))
        return EXTENT_SOMEWHERE; /* no edge could move, so the answer does not matter */
    enum extent extent =
        formula_extent(resolver->scratch, resolver->frame, formula, plain, SIDE_OUTER, resolver->error);
    return extent == EXTENT_THIN && !in_premise ? EXTENT_SOMEWHERE : extent;
}

/*
 * A condition that would hold everywhere is found before its parts change, since one open edge among them would hide
 * the others. One that would hold nowhere is found afterwards, since mending a part often mends the whole.
 */
static const struct formula *edges_resolve(const struct edge_resolver *resolver, const struct formula *formula,
                                           bool plain, bool in_premise)
{
    /* Such an edge lies on a state bound. Nothing is beyond it, so the negation never shares it. */
    if (formula->kind == FORMULA_AT_MOST && closed_comparison_always_holds(resolver->frame->spec, formula))
        return edges_shift(resolver, formula, false, shift_as_written);
    if (formula->kind == FORMULA_NOT)
        return with_operands(resolver, formula, edges_resolve(resolver, formula->left, !plain, in_premise), NULL);
    enum extent extent = closed_extent(resolver, formula, plain, in_premise);
    if (extent == EXTENT_EVERYWHERE || extent == EXTENT_THIN)
        formula = edges_shift(resolver, formula, plain != (extent == EXTENT_THIN), shift_as_written);
    if (formula->left) {
        bool implies = formula->kind == FORMULA_IMPLIES;
        const struct formula *left = edges_resolve(resolver, formula->left, plain != implies, in_premise || implies);
        if (implies)
            left = edges_shift(resolver, left, true, shift_outwards);
        formula = with_operands(resolver, formula, left, edges_resolve(resolver, formula->right, plain, in_premise));
    }
    bool is_empty = extent == EXTENT_NOWHERE && closed_extent(resolver, formula, plain, false) == EXTENT_NOWHERE;
    return is_empty ? edges_shift(resolver, formula, plain, shift_as_written) : formula;
}

const struct formula *formula_resolve_edges(struct scratch *keep, struct scratch *scratch, const struct frame *frame,
                                            const struct formula *formula, bool plain, struct error *error)
{
    struct edge_resolver resolver = {keep, scratch, frame, error};
    return edges_resolve(&resolver, formula_split_signals(keep, frame->spec, formula, plain, error), plain, !plain);
}
