/*
 * Encodes a formula as constraints. Each require function makes a formula hold at a tick (or fail, if `negated`) under
 * an indicator. Negation is pushed down to the predicates on the way, so an indicator only ever has to imply its
 * formula, and never the converse. A conjunction passes its indicator on to every part; a disjunction chooses one part.
 */
#include "tests/oracle/oracle.h"

#include <stdlib.h>

#include "tests/oracle/integer_program.h"
#include "tests/oracle/polygon_trapezoids.h"

static void require(struct oracle_program *program, int indicator, const struct formula *formula, int tick,
                    bool negated);

static int larger(int a, int b)
{
    return a > b ? a : b;
}

/* The indicators of a node's parts. If all parts must hold, they share the node's own, and the stride is 0. */
struct oracle_parts {
    int first, stride;
};

static struct oracle_parts parts_of(struct oracle_program *program, int indicator, int count, bool all)
{
    return all ? (struct oracle_parts){indicator, 0}
               : (struct oracle_parts){program_choose(program, indicator, count), 1};
}

static int part(struct oracle_parts parts, int index)
{
    return parts.first + parts.stride * index;
}

/*
 * A state is in the polygon if it is within all four sides of some trapezoid, and outside it if it is beyond some side
 * of every trapezoid.
 */
static void require_polygon(struct oracle_program *program, int indicator, const struct formula *polygon, int tick,
                            bool negated)
{
    struct trapezoid trapezoids[MAX_TRAPEZOIDS];
    int count = polygon_cut_into_trapezoids(polygon, trapezoids);
    if (count <= 0) {
        program->unsupported = true;
        return;
    }
    struct oracle_parts pieces = parts_of(program, indicator, count, negated);
    for (int i = 0; i < count; i++) {
        struct oracle_parts sides = parts_of(program, part(pieces, i), 4, !negated);
        for (int j = 0; j < 4; j++)
            program_require_side(program, part(sides, j), tick, &trapezoids[i].sides[j], negated);
    }
}

static void require_predicate(struct oracle_program *program, int indicator, const struct formula *formula, int tick,
                              bool negated)
{
    struct half_space half;
    program_require_tick(program, indicator, tick);
    if (formula->kind == FORMULA_POLYGON)
        require_polygon(program, indicator, formula, tick, negated);
    else if (formula->kind == FORMULA_AT_MOST && half_space_probe(program->model->spec, formula, &half))
        program_require_side(program, indicator, tick, &half, negated);
    else if (formula->kind != FORMULA_TRUE)
        program->unsupported = true;
    else if (negated)
        program_forbid(program, indicator);
}

/* Encodes `and`, `or` and `->`, by De Morgan's laws if negated. `a -> b` is `not a or b`. */
static void require_pair(struct oracle_program *program, int indicator, const struct formula *formula, int tick,
                         bool negated)
{
    struct oracle_parts parts = parts_of(program, indicator, 2, (formula->kind == FORMULA_AND) != negated);
    require(program, part(parts, 0), formula->left, tick, negated != (formula->kind == FORMULA_IMPLIES));
    require(program, part(parts, 1), formula->right, tick, negated);
}

/* The tick that lies `offset` into the operator's window, which for a past operator runs backwards. */
static int tick_at(const struct formula *formula, int tick, int offset)
{
    return formula_looks_back(formula) ? tick - offset : tick + offset;
}

/* How many ticks the window has. A past one stops at tick 0, and an endless one at the program's `endless_until`. */
static int window_count(const struct oracle_program *program, const struct formula *formula, int tick)
{
    int to = formula->to;
    if (formula_looks_back(formula))
        to = to == WINDOW_OPEN_END || to > tick ? tick : to;
    else if (to == WINDOW_OPEN_END)
        to = larger(program->endless_until - tick, formula->from);
    return larger(to - formula->from + 1, 0);
}

static void require_window(struct oracle_program *program, int indicator, const struct formula *formula, int tick,
                           bool negated)
{
    int count = window_count(program, formula, tick);
    bool all = (formula->kind == FORMULA_ALWAYS || formula->kind == FORMULA_HISTORICALLY) != negated;
    if (count == 0 && !all) {
        program_forbid(program, indicator);
        return;
    }
    struct oracle_parts parts = parts_of(program, indicator, count, all);
    for (int i = 0; i < count; i++)
        require(program, part(parts, i), formula->left, tick_at(formula, tick, formula->from + i), negated);
}

/*
 * If an until's right side holds at offset s, its left must hold from left_start() up to, not including, left_end(). A
 * since is a textbook until that runs backwards, and a release is a negated one of negated operands.
 */
static int left_start(const struct formula *until)
{
    return until->kind == FORMULA_UNTIL ? until->from : 0;
}

static int left_end(const struct formula *until, int s)
{
    return until->kind == FORMULA_UNTIL ? s + 1 : s;
}

/*
 * Chooses the tick at which the right side holds. The left side is required once for each tick, under an indicator that
 * covers all the choices that need it there.
 */
static void require_until(struct oracle_program *program, int indicator, const struct formula *until, int tick)
{
    bool negated = until->kind == FORMULA_RELEASE;
    int count = window_count(program, until, tick);
    if (count == 0) {
        program_forbid(program, indicator);
        return;
    }
    int first = program_choose(program, indicator, count);
    int offset = left_start(until);
    for (int i = 0; i < count; i++) {
        require(program, first + i, until->right, tick_at(until, tick, until->from + i), negated);
        int now_or_later = program_any(program, first + i, count - i);
        for (; offset < left_end(until, until->from + i); offset++)
            require(program, now_or_later, until->left, tick_at(until, tick, offset), negated);
    }
}

/* For each tick of the window, either the right side fails there or the left side has failed on the way to it. */
static void require_not_until(struct oracle_program *program, int indicator, const struct formula *until, int tick)
{
    bool negated = until->kind != FORMULA_RELEASE;
    for (int s = until->from; s < until->from + window_count(program, until, tick); s++) {
        int count = left_end(until, s) - left_start(until);
        int first = program_choose(program, indicator, count + 1);
        for (int i = 0; i < count; i++)
            require(program, first + i, until->left, tick_at(until, tick, left_start(until) + i), negated);
        require(program, first + count, until->right, tick_at(until, tick, s), negated);
    }
}

static void require(struct oracle_program *program, int indicator, const struct formula *formula, int tick,
                    bool negated)
{
    /* The tick must come, within the state bounds, even if earlier ones settle the operator. */
    if (formula_looks_back(formula))
        program_require_tick(program, indicator, tick);
    switch (formula->kind) {
    case FORMULA_NOT:
        require(program, indicator, formula->left, tick, !negated);
        break;
    case FORMULA_AND:
    case FORMULA_OR:
    case FORMULA_IMPLIES:
        require_pair(program, indicator, formula, tick, negated);
        break;
    case FORMULA_ALWAYS:
    case FORMULA_EVENTUALLY:
    case FORMULA_HISTORICALLY:
    case FORMULA_ONCE:
        require_window(program, indicator, formula, tick, negated);
        break;
    case FORMULA_UNTIL:
    case FORMULA_TEXTBOOK_UNTIL:
    case FORMULA_RELEASE:
    case FORMULA_SINCE:
        (negated != (formula->kind == FORMULA_RELEASE) ? require_not_until : require_until)(program, indicator, formula,
                                                                                            tick);
        break;
    default:
        require_predicate(program, indicator, formula, tick, negated);
    }
}

/* The temporal operators come last in enum formula_kind. An endless window counts up to its start. */
static int formula_horizon(const struct formula *formula)
{
    if (!formula)
        return 0;
    int window =
        formula->kind >= FORMULA_ALWAYS && !formula_looks_back(formula) ? larger(formula->to, formula->from) : 0;
    return window + larger(formula_horizon(formula->left), formula_horizon(formula->right));
}

int oracle_horizon(const struct task_spec *task)
{
    int horizon = 0;
    for (int i = 0; i < task->clause_count; i++)
        horizon = larger(horizon, formula_horizon(task->clauses[i]));
    return horizon;
}

static bool formula_is_endless(const struct formula *formula)
{
    return formula && ((formula->to == WINDOW_OPEN_END && !formula_looks_back(formula)) ||
                       formula_is_endless(formula->left) || formula_is_endless(formula->right));
}

enum oracle_answer oracle_can_satisfy_by(const struct task_spec *task, const struct affine_model *model,
                                         const struct state_vector *prefix, int length, double margin, int last_tick)
{
    struct oracle_program program;
    if (!program_open(&program, model, prefix, length, last_tick + oracle_horizon(task), margin))
        return ORACLE_UNKNOWN;
    program.endless_until = last_tick;
    for (int i = 0; i < task->clause_count; i++)
        require(&program, program.always, task->clauses[i], 0, false);
    return program_finish(&program);
}

enum oracle_answer oracle_can_satisfy(const struct task_spec *task, const struct affine_model *model,
                                      const struct state_vector *prefix, int length, double margin)
{
    for (int i = 0; i < task->clause_count; i++)
        if (formula_is_endless(task->clauses[i]))
            return ORACLE_UNKNOWN;
    return oracle_can_satisfy_by(task, model, prefix, length, margin, 0);
}
