/*
 * truth_of_formula() follows the definitions, and so takes the product of nested windows in time. This gives the same
 * truths for all ticks at once, with one pass over the flight for each operator.
 */
#include "tools/sim/flight_breach.h"

#include <stdlib.h>
#include <sys/param.h>

#include "lib/spec/task_spec.h"
#include "tools/sim/formula_truth.h"

/* The truths of a formula, in the order in which the window of the operator above it runs. */
struct operand {
    const int8_t *truths; /* by tick; NULL for one that always holds */
    int length, sign;
    bool looks_back;
};

/* Nothing holds before tick 0, and all is open after the end of the flight. */
static int operand_at(const struct operand *operand, int index)
{
    if (!operand->truths)
        return TRUTH_TRUE;
    if (index >= operand->length)
        return operand->looks_back ? TRUTH_FALSE : TRUTH_OPEN;
    return operand->sign * operand->truths[operand->looks_back ? operand->length - 1 - index : index];
}

/*
 * Adds one step of truth, times the sign, at each tick where `left until right` is at least `level`. The earliest tick
 * of the window at which `right` is that true is the best, since `left` then has least long to hold. That tick and the
 * first at which `left` fails only ever move forwards.
 */
static void until_raise(const struct formula *formula, const struct operand *left, const struct operand *right,
                        int level, int8_t *truths)
{
    int length = right->length, reached = 0, failed = 0;
    bool is_textbook = formula->kind != FORMULA_UNTIL;
    for (int now = 0; now < length; now++) {
        reached = MAX(reached, now + formula->from);
        while (reached < length && operand_at(right, reached) < level)
            reached++;
        failed = MAX(failed, is_textbook ? now : now + formula->from);
        while (failed < length && operand_at(left, failed) >= level)
            failed++;
        bool is_in_window = formula->to == WINDOW_OPEN_END || reached <= now + formula->to;
        bool has_held = operand_at(left, failed) >= level || failed > reached - is_textbook;
        if (is_in_window && has_held && operand_at(right, reached) >= level) {
            int8_t *truth = &truths[right->looks_back ? length - 1 - now : now];
            *truth = (int8_t)(*truth + right->sign);
        }
    }
}

/* Each temporal operator is an until, perhaps with time reversed, with all truths negated, or with no left side. */
static void temporal_evaluate(const struct formula *formula, const int8_t *first, const int8_t *second, int length,
                              int8_t *truths)
{
    enum formula_kind kind = formula->kind;
    int sign = kind == FORMULA_ALWAYS || kind == FORMULA_HISTORICALLY || kind == FORMULA_RELEASE ? -1 : 1;
    struct operand left = {second ? first : NULL, length, sign, formula_looks_back(formula)}, right = left;
    right.truths = second ? second : first;
    memset(truths, sign * TRUTH_FALSE, (size_t)length);
    until_raise(formula, &left, &right, TRUTH_OPEN, truths);
    until_raise(formula, &left, &right, TRUTH_TRUE, truths);
}

static int connective_evaluate(enum formula_kind kind, int left, int right)
{
    if (kind == FORMULA_NOT)
        return -left;
    return kind == FORMULA_AND ? MIN(left, right) : MAX(kind == FORMULA_OR ? left : -left, right);
}

/* Returns the truth at each tick, for the caller to free(). NULL if memory runs out. */
static int8_t *truths_evaluate(const struct formula *formula, const struct state_vector *states, int length)
{
    int8_t *truths = malloc((size_t)length);
    if (!truths || !formula_has_time(formula)) {
        for (int tick = 0; truths && tick < length; tick++)
            truths[tick] = (int8_t)truth_of_formula(formula, states, length, tick);
        return truths;
    }
    int8_t *left = truths_evaluate(formula->left, states, length);
    int8_t *right = formula->right ? truths_evaluate(formula->right, states, length) : NULL;
    if (!left || (formula->right && !right)) {
        free(truths);
        truths = NULL;
    } else if (formula->kind >= FORMULA_ALWAYS) {
        temporal_evaluate(formula, left, right, length, truths);
    } else {
        for (int tick = 0; tick < length; tick++)
            truths[tick] = (int8_t)connective_evaluate(formula->kind, left[tick], right ? right[tick] : 0);
    }
    free(left);
    free(right);
    return truths;
}

/* Sets `*is_broken` to whether the first `length` states break the clause. False if memory runs out. */
static bool clause_judge(const struct formula *clause, const struct flight *flight, int length, bool *is_broken)
{
    int8_t *truths = truths_evaluate(clause, flight->states, length);
    if (!truths)
        return false;
    *is_broken = truths[0] == TRUTH_FALSE;
    free(truths);
    return true;
}

bool flight_find_breach(struct flight *flight, int length, const struct task_spec *task)
{
    int horizon = task_spec_horizon(task);
    length = horizon < 0 ? length : MIN(length, horizon + 1);
    flight->breach_tick = -1;
    for (int c = 0; c < task->clause_count; c++) {
        /* A broken clause stays broken, so bisect on the length. The first try is the whole, which is mostly unbroken.
         */
        int unbroken = 0, broken = length + 1;
        for (int tried = length; tried > unbroken; tried = (unbroken + broken) / 2) {
            bool is_broken;
            if (!clause_judge(task->clauses[c], flight, tried, &is_broken))
                return false;
            *(is_broken ? &broken : &unbroken) = tried;
        }
        if (broken > length)
            continue;
        flight->breach_tick = length = broken - 1;
        flight->breach_clause = c;
    }
    return true;
}
