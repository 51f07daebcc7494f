#include "lib/spec/expr.h"

#include <math.h>

double expr_evaluate(const struct expr *expr, const double *state, const double *input)
{
    double left = expr->left ? expr_evaluate(expr->left, state, input) : 0;
    double right = expr->right ? expr_evaluate(expr->right, state, input) : 0;
    switch (expr->kind) {
    case EXPR_NUMBER:
        return expr->number;
    case EXPR_STATE:
        return state ? state[expr->index] : NAN;
    case EXPR_INPUT:
        return input ? input[expr->index] : NAN;
    case EXPR_ADD:
        return left + right;
    case EXPR_SUBTRACT:
        return left - right;
    case EXPR_MULTIPLY:
        return left * right;
    case EXPR_DIVIDE:
        return left / right;
    case EXPR_POWER:
        return pow(left, right);
    case EXPR_MIN:
        return left < right || isnan(left) ? left : right;
    case EXPR_MAX:
        return left > right || isnan(left) ? left : right;
    case EXPR_NEGATE:
        return -left;
    case EXPR_SIN:
        return sin(left);
    case EXPR_COS:
        return cos(left);
    case EXPR_TAN:
        return tan(left);
    case EXPR_SQRT:
        return sqrt(left);
    case EXPR_EXP:
        return exp(left);
    case EXPR_ABS:
        return fabs(left);
    }
    return NAN;
}
