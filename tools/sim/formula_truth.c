#include "tools/sim/formula_truth.h"

#include <math.h>

static enum truth both(enum truth a, enum truth b)
{
    return a < b ? a : b;
}

static enum truth either(enum truth a, enum truth b)
{
    return a > b ? a : b;
}

/* Ray casting: a point is inside if it lies on an edge, or if a ray to its right crosses an odd number of edges. */
static bool polygon_contains(const struct formula *polygon, double x, double y)
{
    bool inside = false;
    for (const struct ring *ring = polygon->rings; ring < polygon->rings + polygon->ring_count; ring++) {
        for (int i = 0; i < ring->count; i++) {
            const double *p = ring->points[i], *q = ring->points[(i + 1) % ring->count];
            double side = (q[0] - p[0]) * (y - p[1]) - (q[1] - p[1]) * (x - p[0]);
            if (side == 0 && (x - p[0]) * (x - q[0]) + (y - p[1]) * (y - q[1]) <= 0)
                return true;
            if ((p[1] > y) != (q[1] > y) && (side > 0) == (q[1] > p[1]))
                inside = !inside;
        }
    }
    return inside;
}

static bool predicate_holds(const struct formula *predicate, const double *state)
{
    switch (predicate->kind) {
    case FORMULA_AT_MOST: {
        double margin = expr_evaluate(predicate->greater, state, 0) - expr_evaluate(predicate->lesser, state, 0);
        return predicate->is_strict ? margin > 0 : margin >= 0;
    }
    case FORMULA_POLYGON:
        return polygon_contains(predicate, state[predicate->over[0]], state[predicate->over[1]]);
    case FORMULA_CIRCLE:
        return hypot(state[predicate->over[0]] - predicate->center[0],
                     state[predicate->over[1]] - predicate->center[1]) <= predicate->radius;
    default:
        return true;
    }
}

/* Evaluates G or F. An endless window is followed past the end of the trace, where predicates are open. */
static enum truth truth_of_window(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    bool always = formula->kind == FORMULA_ALWAYS;
    int first = tick + formula->from;
    int last = formula->to == WINDOW_OPEN_END ? first + length : tick + formula->to;
    enum truth result = always ? TRUTH_TRUE : TRUTH_FALSE;
    for (int at = first; at <= last; at++)
        result = (always ? both : either)(result, truth_of_formula(formula->left, trace, length, at));
    return result;
}

/*
 * Evaluates both kinds of until. `held` is whether the left side has held at every tick so far. The textbook until
 * needs that from `tick` up to the tick before the right side holds; the other, from the window's start up to that very
 * tick.
 */
static enum truth truth_of_until(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    bool textbook = formula->kind == FORMULA_TEXTBOOK_UNTIL;
    int first = tick + formula->from;
    enum truth result = TRUTH_FALSE, held = TRUTH_TRUE;
    for (int at = textbook ? tick : first; at <= tick + formula->to; at++) {
        enum truth before = held;
        held = both(held, truth_of_formula(formula->left, trace, length, at));
        if (at >= first)
            result =
                either(result, both(textbook ? before : held, truth_of_formula(formula->right, trace, length, at)));
    }
    return result;
}

enum truth truth_of_formula(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    switch (formula->kind) {
    case FORMULA_NOT:
        return -truth_of_formula(formula->left, trace, length, tick);
    case FORMULA_AND:
    case FORMULA_OR:
    case FORMULA_IMPLIES: {
        enum truth left = truth_of_formula(formula->left, trace, length, tick);
        enum truth right = truth_of_formula(formula->right, trace, length, tick);
        if (formula->kind == FORMULA_AND)
            return both(left, right);
        return either(formula->kind == FORMULA_OR ? left : -left, right);
    }
    case FORMULA_ALWAYS:
    case FORMULA_EVENTUALLY:
        return truth_of_window(formula, trace, length, tick);
    case FORMULA_UNTIL:
    case FORMULA_TEXTBOOK_UNTIL:
        return truth_of_until(formula, trace, length, tick);
    default:
        if (tick >= length)
            return TRUTH_OPEN;
        return predicate_holds(formula, trace[tick].values) ? TRUTH_TRUE : TRUTH_FALSE;
    }
}

enum truth truth_of_task(const struct task_spec *task, const struct state_vector *trace, int length)
{
    enum truth result = TRUTH_TRUE;
    for (int i = 0; i < task->clause_count; i++)
        result = both(result, truth_of_formula(task->clauses[i], trace, length, 0));
    return result;
}

int truth_first_breach(const struct task_spec *task, const struct state_vector *trace, int length, int *clause)
{
    if (truth_of_task(task, trace, length) != TRUTH_FALSE)
        return -1;
    /* A broken clause stays broken, so bisect on the length. */
    int unbroken = 0, broken = length;
    while (broken - unbroken > 1) {
        int middle = (unbroken + broken) / 2;
        if (truth_of_task(task, trace, middle) == TRUTH_FALSE)
            broken = middle;
        else
            unbroken = middle;
    }
    *clause = 0;
    while (truth_of_formula(task->clauses[*clause], trace, broken, 0) != TRUTH_FALSE)
        ++*clause;
    return broken - 1;
}
