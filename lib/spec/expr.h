/* Expression trees: arithmetic over a model's states and inputs. Constant parts are already folded into numbers. */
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
    EXPR_MIN,
    EXPR_MAX,
    EXPR_NEGATE, /* this kind and those below are unary: `right` is NULL */
    EXPR_SIN,
    EXPR_COS,
    EXPR_TAN,
    EXPR_SQRT,
    EXPR_EXP,
    EXPR_ABS,
};

struct expr {
    enum expr_kind kind;
    int index;     /* EXPR_STATE, EXPR_INPUT: the variable's position in the model */
    double number; /* EXPR_NUMBER; finite */
    const struct expr *left, *right;
};

/* `state` or `input` may be NULL; a variable that would come from it then counts as NaN. */
double expr_evaluate(const struct expr *expr, const double *state, const double *input);
