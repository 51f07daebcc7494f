/* Arithmetic over a model's states and inputs. Constants are already folded into numbers. */
#pragma once

enum expr_kind {
    EXPR_NUMBER,
    EXPR_STATE,
    EXPR_INPUT,
    EXPR_ADD,
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_POWER,
    EXPR_NEGATE, /* this and those below have `left` alone */
    EXPR_SIN,
    EXPR_COS,
    EXPR_TAN,
    EXPR_SQRT,
    EXPR_EXP,
    EXPR_ABS,
};

struct expr {
    enum expr_kind kind;
    int index;     /* EXPR_STATE, EXPR_INPUT */
    double number; /* EXPR_NUMBER; finite */
    const struct expr *left, *right;
};

/* `input` may be NULL for an expression without inputs. */
double expr_evaluate(const struct expr *expr, const double *state, const double *input);
