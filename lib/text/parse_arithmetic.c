/* The grammar from sums down to names. Constant parts are folded as they are read. */
#include <math.h>

#include "lib/text/parser.h"
#include "lib/text/suggest.h"

static const struct function {
    const char *name;
    enum expr_kind kind;
} functions[] = {{"sin", EXPR_SIN},   {"cos", EXPR_COS}, {"tan", EXPR_TAN},
                 {"sqrt", EXPR_SQRT}, {"exp", EXPR_EXP}, {"abs", EXPR_ABS}};

enum {
    FUNCTION_COUNT = sizeof functions / sizeof *functions
};

static struct node *leaf_new(struct parser *parser, const struct token *at, struct expr expr)
{
    if (!isfinite(expr.number)) {
        error_at(parser->error, at->place, "this does not give a finite number");
        return NULL;
    }
    struct node *node = node_new(parser, at, NULL, NULL);
    if (node)
        node->expr = expr;
    return node;
}

static bool expr_divides_by_zero(const struct expr *expr)
{
    if (!expr->right || expr->right->kind != EXPR_NUMBER)
        return false;
    if (expr->kind == EXPR_POWER)
        return expr->left->kind == EXPR_NUMBER && expr->left->number == 0 && expr->right->number < 0;
    return expr->kind == EXPR_DIVIDE && expr->right->number == 0;
}

static struct node *operation_new(struct parser *parser, const struct token *sign, enum expr_kind kind,
                                  const struct node *left, const struct node *right)
{
    struct expr expr = {.kind = kind, .left = &left->expr, .right = right ? &right->expr : NULL};
    if (expr_divides_by_zero(&expr)) {
        error_at(parser->error, sign->place, "division by zero");
        return NULL;
    }
    if (left->expr.kind == EXPR_NUMBER && (!right || right->expr.kind == EXPR_NUMBER))
        return leaf_new(parser, sign, (struct expr){.kind = EXPR_NUMBER, .number = expr_evaluate(&expr, NULL, NULL)});
    struct node *node = node_new(parser, sign, left, right);
    if (node)
        node->expr = expr;
    return node;
}

static struct node *operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_quantity(parser, &first, parser_nested(parser, rule));
}

static struct node *name_unknown(struct parser *parser, const struct token *name)
{
    struct suggestion suggestion = suggestion_start(name->start, name->length);
    enum token_kind next = parser->lexer.token.kind;
    if (next == TOKEN_OPEN) {
        for (size_t i = 0; i < FUNCTION_COUNT; i++)
            suggestion_offer(&suggestion, functions[i].name);
    } else if (next == TOKEN_OPEN_SQUARE) {
        static const char *const operators[] = {"G", "F", "always", "eventually"};
        for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
            suggestion_offer(&suggestion, operators[i]);
    } else {
        suggestion_offer_map(&suggestion, parser->scope->variables);
        if (parser->scope->regions)
            suggestion_offer_map(&suggestion, parser->scope->regions);
        suggestion_offer(&suggestion, "pi");
        suggestion_offer(&suggestion, "true");
    }
    bool infinite = token_is(name, "inf") || token_is(name, "nan");
    error_at(parser->error, name->place, "unknown %s '%.*s'%s", next == TOKEN_OPEN ? "function" : "name",
             (int)name->length, name->start, infinite ? "; numbers must be finite" : suggestion.text);
    return NULL;
}

static struct node *symbol_read(struct parser *parser, const struct token *name)
{
    struct symbol *symbol = parser_find_symbol(parser, name);
    if (!symbol)
        return name_unknown(parser, name);
    if (symbol->kind == SYMBOL_CONSTANT)
        return leaf_new(parser, name, (struct expr){.kind = EXPR_NUMBER, .number = symbol->value});
    if (parser->context == CONTEXT_CONSTANT) {
        error_at(parser->error, name->place, "'%s' is not a constant", symbol->name);
        return NULL;
    }
    if (symbol->kind == SYMBOL_REGION)
        return region_expand(parser, symbol, name);
    if (symbol->kind == SYMBOL_INPUT && parser->context != CONTEXT_DYNAMICS) {
        error_at(parser->error, name->place, "'%s' is an input, which is never observed; a task can only name states",
                 symbol->name);
        return NULL;
    }
    enum expr_kind kind = symbol->kind == SYMBOL_STATE ? EXPR_STATE : EXPR_INPUT;
    return leaf_new(parser, name, (struct expr){.kind = kind, .index = symbol->index});
}

static struct node *name_read(struct parser *parser, const struct token *name)
{
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        if (!token_is(name, functions[i].name) || !parser_accept(parser, TOKEN_OPEN))
            continue;
        struct node *argument = operand_read(parser, rule_sum);
        if (!argument || !parser_expect(parser, TOKEN_CLOSE, "')'"))
            return NULL;
        return operation_new(parser, name, functions[i].kind, argument, NULL);
    }
    return symbol_read(parser, name);
}

static struct node *rule_primary(struct parser *parser)
{
    struct token first = parser->lexer.token;
    bool logic = parser->context >= CONTEXT_REGION;
    if (parser_accept(parser, TOKEN_NUMBER))
        return leaf_new(parser, &first, (struct expr){.kind = EXPR_NUMBER, .number = first.number});
    if (parser_accept(parser, TOKEN_PI))
        return leaf_new(parser, &first, (struct expr){.kind = EXPR_NUMBER, .number = M_PI});
    if (parser_accept(parser, TOKEN_NAME))
        return name_read(parser, &first);
    if (logic && parser_accept(parser, TOKEN_TRUE))
        return node_new_formula(parser, &first, FORMULA_TRUE, NULL, NULL);
    if (!parser_expect(parser, TOKEN_OPEN, "a number, a name or '('"))
        return NULL;
    struct node *inner = parser_nested(parser, logic ? rule_implication : rule_sum);
    return inner && parser_expect(parser, TOKEN_CLOSE, "')'") ? inner : NULL;
}

/* Reads the current sign and the operand after it. `left` starts at `first`. */
static struct node *binary_read(struct parser *parser, const struct token *first, struct node *left,
                                enum expr_kind kind, parser_rule *rule)
{
    struct token sign = parser->lexer.token;
    if (!node_as_quantity(parser, first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    struct node *right = operand_read(parser, rule);
    return right ? operation_new(parser, &sign, kind, left, right) : NULL;
}

/* A power binds tighter than the sign before it, and groups to the right: -2^2 is -4, and 2^3^2 is 512. */
static struct node *rule_factor(struct parser *parser)
{
    struct token first = parser->lexer.token;
    if (parser_accept(parser, TOKEN_PLUS))
        return operand_read(parser, rule_factor);
    if (parser_accept(parser, TOKEN_MINUS)) {
        struct node *operand = operand_read(parser, rule_factor);
        return operand ? operation_new(parser, &first, EXPR_NEGATE, operand, NULL) : NULL;
    }
    struct node *base = rule_primary(parser);
    if (base && parser->lexer.token.kind == TOKEN_POWER)
        return binary_read(parser, &first, base, EXPR_POWER, rule_factor);
    return base;
}

static struct node *rule_product(struct parser *parser)
{
    struct token first = parser->lexer.token;
    const struct token *sign = &parser->lexer.token;
    struct node *node = rule_factor(parser);
    while (node && (sign->kind == TOKEN_TIMES || sign->kind == TOKEN_DIVIDE))
        node = binary_read(parser, &first, node, sign->kind == TOKEN_TIMES ? EXPR_MULTIPLY : EXPR_DIVIDE, rule_factor);
    return node;
}

struct node *rule_sum(struct parser *parser)
{
    struct token first = parser->lexer.token;
    const struct token *sign = &parser->lexer.token;
    struct node *node = rule_product(parser);
    while (node && (sign->kind == TOKEN_PLUS || sign->kind == TOKEN_MINUS))
        node = binary_read(parser, &first, node, sign->kind == TOKEN_PLUS ? EXPR_ADD : EXPR_SUBTRACT, rule_product);
    return node;
}

struct node *rule_quantity(struct parser *parser)
{
    return operand_read(parser, rule_sum);
}
