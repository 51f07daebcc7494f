/* How far ahead a task looks. */
#include "lib/spec/task_spec.h"

static bool formula_looks_ahead(const struct formula *formula)
{
    return formula->kind >= FORMULA_ALWAYS && !formula_looks_back(formula);
}

/* The limits on a window and on the depth of a tree keep the sum within an int. */
int formula_span(const struct formula *formula, const struct formula **too_far)
{
    if (!formula)
        return 0;
    int left = formula_span(formula->left, too_far);
    int right = formula_span(formula->right, too_far);
    int span = left > right ? left : right;
    if (formula_looks_ahead(formula))
        span += formula->to == WINDOW_OPEN_END ? formula->from : formula->to;
    if (span > MAX_HORIZON && too_far && !*too_far)
        *too_far = formula;
    return span;
}

int task_spec_span(const struct task_spec *spec)
{
    int longest = 0;
    for (int c = 0; c < spec->clause_count; c++) {
        int span = formula_span(spec->clauses[c], NULL);
        longest = span > longest ? span : longest;
    }
    return longest;
}

static bool formula_is_endless(const struct formula *formula)
{
    return formula && ((formula_looks_ahead(formula) && formula->to == WINDOW_OPEN_END) ||
                       formula_is_endless(formula->left) || formula_is_endless(formula->right));
}

int task_spec_horizon(const struct task_spec *spec)
{
    for (int c = 0; c < spec->clause_count; c++)
        if (formula_is_endless(spec->clauses[c]))
            return -1;
    return task_spec_span(spec);
}
