/*
 * If E rises with its argument, E(max(a, b)) <= 0 is `E(a) <= 0 and E(b) <= 0`. If E falls, or for a minimum, the `and`
 * becomes an `or`. `abs(a)` is `max(a, -a)`. Above an outermost corner there are only sums and constant factors, so E
 * is always one or the other.
 */
#include "lib/region/linear_cases.h"

#include <stddef.h>

enum {
    MAX_CASES = 256
};

static bool expr_is_corner(const struct expr *expr)
{
    return expr->kind == EXPR_MIN || expr->kind == EXPR_MAX || expr->kind == EXPR_ABS;
}

/* How many affine expressions this one is put together from, or more than MAX_CASES if it has other curves. */
static int cases_count(const struct expr *expr)
{
    if (!expr || !expr->left)
        return 1;
    int left = cases_count(expr->left), right = expr->kind == EXPR_ABS ? left : cases_count(expr->right);
    bool is_scaled = (expr->kind == EXPR_MULTIPLY && expr->left->kind == EXPR_NUMBER) ||
                     ((expr->kind == EXPR_MULTIPLY || expr->kind == EXPR_DIVIDE) && expr->right->kind == EXPR_NUMBER);
    bool is_affine = is_scaled || expr->kind == EXPR_ADD || expr->kind == EXPR_SUBTRACT || expr->kind == EXPR_NEGATE;
    int count = expr_is_corner(expr) ? left + right : is_affine ? left * right : MAX_CASES + 1;
    return count > MAX_CASES ? MAX_CASES + 1 : count;
}

/*
 * Returns `expr` with its first corner replaced by the first or the second of that corner's cases. It flips `*is_max`
 * for a minimum, and for each change of sign on the way there.
 */
static const struct expr *case_take(struct scratch *scratch, const struct expr *expr, bool is_second, bool *is_max)
{
    struct expr copy = *expr;
    if (expr_is_corner(expr)) {
        *is_max ^= expr->kind == EXPR_MIN;
        if (!is_second || expr->right)
            return is_second ? expr->right : expr->left;
        copy.kind = EXPR_NEGATE;
        return scratch_copy(scratch, &copy, sizeof copy);
    }
    bool is_left = cases_count(expr->left) > 1;
    if (expr->kind == EXPR_MULTIPLY || expr->kind == EXPR_DIVIDE)
        *is_max ^= (is_left ? expr->right : expr->left)->number < 0;
    else
        *is_max ^= expr->kind == EXPR_NEGATE || (expr->kind == EXPR_SUBTRACT && !is_left);
    *(is_left ? &copy.left : &copy.right) = case_take(scratch, is_left ? expr->left : expr->right, is_second, is_max);
    return scratch_copy(scratch, &copy, sizeof copy);
}

const struct formula *comparison_split_corner(struct scratch *scratch, const struct formula *comparison)
{
    struct expr excess = {.kind = EXPR_SUBTRACT, .left = comparison->lesser, .right = comparison->greater};
    int count = cases_count(&excess);
    if (count == 1 || count > MAX_CASES)
        return NULL;
    struct formula *parts = SCRATCH_ARRAY(scratch, struct formula, 3);
    bool is_max = true;
    for (int i = 0; i < 2; i++) {
        is_max = true;
        const struct expr *taken = case_take(scratch, &excess, i, &is_max);
        parts[i] = *comparison;
        parts[i].lesser = taken->left;
        parts[i].greater = taken->right;
    }
    parts[2] = (struct formula){is_max ? FORMULA_AND : FORMULA_OR, &parts[0], &parts[1], .text = comparison->text,
                                .place = comparison->place};
    return &parts[2];
}
