/* Prints an expression tree as infix text, with parentheses only where the operators' precedence needs them. */
#include "lib/text/expr_printer.h"

/* Precedence, from the loosest to the tightest. */
enum binding {
    BINDS_AS_SUM,
    BINDS_AS_PRODUCT,
    BINDS_AS_SIGN,
    BINDS_AS_POWER,
    BINDS_AS_ATOM,
};

/* `left` and `right` are the lowest precedence that each operand may have without parentheses. */
static const struct operator_notation {
    const char *before, *between, *after;
    enum binding binding, left, right;
} notations[] = {
    [EXPR_ADD] = {"", " + ", "", BINDS_AS_SUM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_SUBTRACT] = {"", " - ", "", BINDS_AS_SUM, BINDS_AS_SUM, BINDS_AS_PRODUCT},
    [EXPR_MULTIPLY] = {"", "*", "", BINDS_AS_PRODUCT, BINDS_AS_PRODUCT, BINDS_AS_SIGN},
    [EXPR_DIVIDE] = {"", "/", "", BINDS_AS_PRODUCT, BINDS_AS_PRODUCT, BINDS_AS_SIGN},
    [EXPR_POWER] = {"", "^", "", BINDS_AS_POWER, BINDS_AS_ATOM, BINDS_AS_SIGN},
    [EXPR_MIN] = {"min(", ", ", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_MAX] = {"max(", ", ", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_NEGATE] = {"-", "", "", BINDS_AS_SIGN, BINDS_AS_POWER, BINDS_AS_SUM},
    [EXPR_SIN] = {"sin(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_COS] = {"cos(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_TAN] = {"tan(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_SQRT] = {"sqrt(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_EXP] = {"exp(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
    [EXPR_ABS] = {"abs(", "", ")", BINDS_AS_ATOM, BINDS_AS_SUM, BINDS_AS_SUM},
};

static enum binding expr_binding(const struct expr *expr)
{
    if (expr->left)
        return notations[expr->kind].binding;
    return expr->kind == EXPR_NUMBER && expr->number < 0 ? BINDS_AS_SIGN : BINDS_AS_ATOM;
}

static void operand_add(struct buffer *words, const struct expr *operand, enum binding loosest,
                        const struct model_spec *model)
{
    bool enclose = expr_binding(operand) < loosest;
    buffer_add_text(words, enclose ? "(" : "");
    expr_print(words, operand, model);
    buffer_add_text(words, enclose ? ")" : "");
}

void expr_print(struct buffer *words, const struct expr *expr, const struct model_spec *model)
{
    if (expr->kind == EXPR_NUMBER) {
        buffer_format(words, "%.10g", expr->number);
        return;
    }
    if (!expr->left) {
        buffer_add_text(words, (expr->kind == EXPR_STATE ? model->states : model->inputs)[expr->index].name);
        return;
    }
    const struct operator_notation *notation = &notations[expr->kind];
    buffer_add_text(words, notation->before);
    operand_add(words, expr->left, notation->left, model);
    buffer_add_text(words, notation->between);
    if (expr->right)
        operand_add(words, expr->right, notation->right, model);
    buffer_add_text(words, notation->after);
}
