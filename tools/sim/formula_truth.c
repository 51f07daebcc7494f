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

/* The last offset of the window. A past one stops at tick 0, and an endless one just beyond the end of the trace. */
static int window_last(const struct formula *formula, int length, int tick)
{
    if (formula_looks_back(formula))
        return formula->to == WINDOW_OPEN_END || formula->to > tick ? tick : formula->to;
    return formula->to == WINDOW_OPEN_END ? formula->from + length - tick : formula->to;
}

/* Evaluates G, F, historically or once. */
static enum truth truth_of_window(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    bool always = formula->kind == FORMULA_ALWAYS || formula->kind == FORMULA_HISTORICALLY;
    int direction = formula_looks_back(formula) ? -1 : 1;
    enum truth result = always ? TRUTH_TRUE : TRUTH_FALSE;
    enum truth settled = -result;
    for (int offset = formula->from; offset <= window_last(formula, length, tick) && result != settled; offset++)
        result =
            (always ? both : either)(result, truth_of_formula(formula->left, trace, length, tick + direction * offset));
    return result;
}

/*
 * Evaluates the operators with two operands. `held` is whether the left side has held at every tick so far. U needs
 * that from the window's start up to the tick at which the right side holds; the textbook until, from `tick` up to the
 * tick before. A since is the latter run backwards, and a release is the latter with all three truths negated.
 */
static enum truth truth_of_until(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    bool textbook = formula->kind != FORMULA_UNTIL;
    int direction = formula_looks_back(formula) ? -1 : 1, sign = formula->kind == FORMULA_RELEASE ? -1 : 1;
    enum truth result = TRUTH_FALSE, held = TRUTH_TRUE;
    for (int offset = textbook ? 0 : formula->from; offset <= window_last(formula, length, tick) && held > result;
         offset++) {
        int at = tick + direction * offset;
        enum truth before = held;
        held = both(held, sign * truth_of_formula(formula->left, trace, length, at));
        if (offset >= formula->from)
            result = either(result,
                            both(textbook ? before : held, sign * truth_of_formula(formula->right, trace, length, at)));
    }
    return sign * result;
}

enum truth truth_of_formula(const struct formula *formula, const struct state_vector *trace, int length, int tick)
{
    if (tick >= length)
        return TRUTH_OPEN;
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
    case FORMULA_HISTORICALLY:
    case FORMULA_ONCE:
        return truth_of_window(formula, trace, length, tick);
    case FORMULA_UNTIL:
    case FORMULA_TEXTBOOK_UNTIL:
    case FORMULA_RELEASE:
    case FORMULA_SINCE:
        return truth_of_until(formula, trace, length, tick);
    default:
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
