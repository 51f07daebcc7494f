/* The rules of the grammar for arithmetic, from `sum` down. Constant parts are folded as they are read. */
#include <math.h>

#include "lib/text/duration.h"
#include "lib/text/operators.h"
#include "lib/text/parser_internal.h"
#include "lib/text/suggest.h"

static const struct function {
    const char *name;
    enum expr_kind kind;
} functions[] = {{"sin", EXPR_SIN}, {"cos", EXPR_COS},   {"tan", EXPR_TAN}, {"sqrt", EXPR_SQRT}, {"exp", EXPR_EXP},
                 {"abs", EXPR_ABS}, {"pow", EXPR_POWER}, {"min", EXPR_MIN}, {"max", EXPR_MAX}};

enum {
    FUNCTION_COUNT = sizeof functions / sizeof *functions
};

static struct parse_node *leaf_new(struct parser *parser, const struct token *at, struct expr expr)
{
    if (!isfinite(expr.number)) {
        error_at(parser->error, at->place, "this does not give a finite number");
        return NULL;
    }
    struct parse_node *node = node_new(parser, at, NULL, NULL);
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

/* Returns 1 if the operation gives a duration, 0 if it gives a plain number, and another value otherwise. */
static int operation_dimension(enum expr_kind kind, bool left, bool right)
{
    switch (kind) {
    case EXPR_ADD:
    case EXPR_SUBTRACT:
    case EXPR_MIN:
    case EXPR_MAX:
        return left == right ? left : -1;
    case EXPR_MULTIPLY:
        return left + right;
    case EXPR_DIVIDE:
        return left - right;
    case EXPR_NEGATE:
    case EXPR_ABS:
        return left;
    default:
        return left || right ? -1 : 0;
    }
}

/* Makes the node of an arithmetic operation, or a number if all operands are numbers. `right` may be NULL. */
static struct parse_node *operation_new(struct parser *parser, const struct token *op, enum expr_kind kind,
                                        const struct parse_node *left, const struct parse_node *right)
{
    struct expr expr = {.kind = kind, .left = &left->expr, .right = right ? &right->expr : NULL};
    if (expr_divides_by_zero(&expr)) {
        error_at(parser->error, op->place, "division by zero");
        return NULL;
    }
    int dimension = operation_dimension(kind, left->is_duration, right && right->is_duration);
    if (dimension != 0 && dimension != 1) {
        error_at(parser->error, op->place,
                 "this gives no duration; a duration can be added to another, as in 'deadline - 10s', or be "
                 "multiplied or divided by a number");
        return NULL;
    }
    bool folds = left->expr.kind == EXPR_NUMBER && (!right || right->expr.kind == EXPR_NUMBER);
    if (folds)
        expr = (struct expr){.kind = EXPR_NUMBER, .number = expr_evaluate(&expr, NULL, NULL)};
    struct parse_node *node = folds ? leaf_new(parser, op, expr) : node_new(parser, op, left, right);
    if (node) {
        node->expr = expr;
        node->is_duration = dimension == 1;
    }
    return node;
}

static struct parse_node *quantity_operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_quantity(parser, &first, parser_nested(parser, rule));
}

/* The words that begin a declaration in a file for RTAMT or Breach. */
static bool token_starts_declaration(const struct token *token)
{
    static const char *const words[] = {"param", "signal", "const", "input", "output", "float", "int"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (token_is(token, words[i]))
            return true;
    return false;
}

/* Sets the error for an unknown name. The token after the name shows which kind of name to suggest. */
static struct parse_node *name_unknown(struct parser *parser, const struct token *name)
{
    struct suggestion suggestion = suggestion_start(name->start, name->length);
    enum token_kind next = parser->lexer.token.kind;
    struct token index = lexer_peek(parser->lexer, 1);
    next = token_is(&index, "t") ? TOKEN_END : next; /* `x[t]` and `x(t)` are variables */
    if (next == TOKEN_OPEN) {
        for (size_t i = 0; i < FUNCTION_COUNT; i++)
            suggestion_offer(&suggestion, functions[i].name);
    } else if (next == TOKEN_OPEN_SQUARE) {
        static const char *const operators[] = {"G", "F", "always", "eventually", "once", "historically"};
        for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
            suggestion_offer(&suggestion, operators[i]);
    } else {
        if (parser->scope->variables)
            suggestion_offer_map(&suggestion, parser->scope->variables);
        if (parser->scope->regions)
            suggestion_offer_map(&suggestion, parser->scope->regions);
        suggestion_offer(&suggestion, "pi");
        suggestion_offer(&suggestion, "true");
    }
    const char *advice = suggestion.text;
    if (token_is(name, "inf") || token_is(name, "nan"))
        advice = "; numbers must be finite";
    else if (name->length > 2 && operator_find(name) != OPERATOR_NONE)
        advice = "; the operator of that name works on conditions, not on numbers";
    else if (next == TOKEN_NAME && token_starts_declaration(name))
        advice = "; declare variables and constants in the model, not in the formula";
    error_at(parser->error, name->place, "unknown %s '%.*s'%s", next == TOKEN_OPEN ? "function" : "name",
             (int)name->length, name->start, advice);
    return NULL;
}

static struct parse_node *parameter_read(struct parser *parser, const struct token *name, struct symbol *parameter)
{
    if (parser->scope->fixed_part) {
        error_at(parser->error, name->place, "'%s' is a parameter, but %s must be the same for every run of a task",
                 parameter->name, parser->scope->fixed_part);
        return NULL;
    }
    if (parameter->is_duration && !parser->takes_durations) {
        error_at(parser->error, name->place, "'%s' is a duration, so it can stand only in a window, as in F[0,%s]",
                 parameter->name, parameter->name);
        return NULL;
    }
    parameter->uses++;
    struct parse_node *node = leaf_new(parser, name, (struct expr){.kind = EXPR_NUMBER, .number = parameter->value});
    if (node)
        node->is_duration = parameter->is_duration;
    return node;
}

static struct parse_node *symbol_read(struct parser *parser, const struct token *name)
{
    struct symbol *symbol = parser_find_symbol(parser, name);
    if (!symbol)
        return name_unknown(parser, name);
    if (symbol->kind == SYMBOL_CONSTANT)
        return leaf_new(parser, name, (struct expr){.kind = EXPR_NUMBER, .number = symbol->value});
    if (symbol->kind == SYMBOL_PARAMETER)
        return parameter_read(parser, name, symbol);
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
    if (symbol->kind == SYMBOL_SIGNAL && parser->context == CONTEXT_DYNAMICS) {
        error_at(parser->error, name->place,
                 "'%s' is a signal, which only a task can name; to let it act on the "
                 "motion, use an input",
                 symbol->name);
        return NULL;
    }
    enum expr_kind kind = symbol->kind == SYMBOL_INPUT ? EXPR_INPUT : EXPR_STATE;
    struct parse_node *node = leaf_new(parser, name, (struct expr){.kind = kind, .index = symbol->index});
    if (node)
        node->is_flag = symbol->is_flag;
    return node;
}

/* Reads a function's arguments and the closing parenthesis. `min` and `max` take any number from two. */
static struct parse_node *call_read(struct parser *parser, const struct token *name, enum expr_kind kind)
{
    struct parse_node *node = rule_quantity(parser);
    if (node && kind >= EXPR_NEGATE)
        return parser_expect(parser, TOKEN_CLOSE, "')'") ? operation_new(parser, name, kind, node, NULL) : NULL;
    if (!node ||
        !parser_expect(parser, TOKEN_COMMA,
                       "',' and a second argument (inside { } or [ ], YAML needs quotes round a text with a comma)"))
        return NULL;
    do {
        struct parse_node *next = rule_quantity(parser);
        node = next ? operation_new(parser, name, kind, node, next) : NULL;
    } while (node && kind != EXPR_POWER && parser_accept(parser, TOKEN_COMMA));
    return node && parser_expect(parser, TOKEN_CLOSE, "')'") ? node : NULL;
}

/* Passes over the `[t]` or `(t)` that other tools write after a variable. */
static bool time_index_skip(struct parser *parser)
{
    enum token_kind open = parser->lexer.token.kind;
    struct token index = lexer_peek(parser->lexer, 1);
    if ((open != TOKEN_OPEN_SQUARE && open != TOKEN_OPEN) || !token_is(&index, "t"))
        return true;
    lexer_advance(&parser->lexer);
    lexer_advance(&parser->lexer);
    return parser_accept(parser, open == TOKEN_OPEN ? TOKEN_CLOSE : TOKEN_CLOSE_SQUARE) ||
           error_at(parser->error, index.place,
                    "a variable can be read only at the present tick, t; for a condition at another tick, use 'prev' "
                    "or 'next'");
}

static struct parse_node *name_read(struct parser *parser, const struct token *name)
{
    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        if (token_is(name, functions[i].name) && parser_accept(parser, TOKEN_OPEN))
            return call_read(parser, name, functions[i].kind);
    if (parser_find_definition(parser, name))
        return definition_expand(parser, name);
    bool is_false = token_is(name, "false") || token_is(name, "FALSE");
    if ((is_false || token_is(name, "TRUE")) && parser->context >= CONTEXT_REGION &&
        !parser_find_symbol(parser, name)) {
        struct parse_node *truth = node_new_formula(parser, name, FORMULA_TRUE, NULL, NULL);
        return truth && is_false ? node_new_formula(parser, name, FORMULA_NOT, truth, NULL) : truth;
    }
    struct parse_node *node = symbol_read(parser, name);
    return node && time_index_skip(parser) ? node : NULL;
}

static struct parse_node *rule_primary(struct parser *parser)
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
    bool is_brace = logic && parser_accept(parser, TOKEN_OPEN_BRACE);
    if (!is_brace && !parser_expect(parser, TOKEN_OPEN, "a number, a name or '('"))
        return NULL;
    struct parse_node *inner = parser_nested(parser, logic ? rule_equivalence : rule_sum);
    return inner && parser_expect(parser, is_brace ? TOKEN_CLOSE_BRACE : TOKEN_CLOSE, is_brace ? "'}'" : "')'") ? inner
                                                                                                                : NULL;
}

/* Reads the current operator and its right operand. `first` is the token at which `left` starts. */
static struct parse_node *binary_read(struct parser *parser, const struct token *first, struct parse_node *left,
                                      enum expr_kind kind, parser_rule *rule)
{
    struct token op = parser->lexer.token;
    if (!node_as_quantity(parser, first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    struct parse_node *right = quantity_operand_read(parser, rule);
    return right ? operation_new(parser, &op, kind, left, right) : NULL;
}

/* Reads the unit that may follow `amount` where durations are taken. */
static struct parse_node *unit_read(struct parser *parser, struct parse_node *amount)
{
    struct token unit = parser->lexer.token;
    if (!amount || !parser->takes_durations || unit.kind != TOKEN_NAME)
        return amount;
    double unit_ns = (double)duration_unit_ns(unit.start, unit.length);
    if (amount->is_duration)
        return parser_unexpected(parser, "no unit after what is a duration already");
    if (unit_ns == 0)
        return parser_unexpected(parser, "a unit (ms, s, min or h)");
    lexer_advance(&parser->lexer);
    struct parse_node *node =
        leaf_new(parser, &unit, (struct expr){.kind = EXPR_NUMBER, .number = amount->expr.number * unit_ns});
    if (node)
        node->is_duration = true;
    return node;
}

/* A power binds tighter than a sign before it, and groups to the right: -2^2 is -4, and 2^3^2 is 512. */
static struct parse_node *rule_factor(struct parser *parser)
{
    struct token first = parser->lexer.token;
    if (parser_accept(parser, TOKEN_PLUS))
        return quantity_operand_read(parser, rule_factor);
    if (parser_accept(parser, TOKEN_MINUS)) {
        struct parse_node *operand = quantity_operand_read(parser, rule_factor);
        return operand ? operation_new(parser, &first, EXPR_NEGATE, operand, NULL) : NULL;
    }
    struct parse_node *base = unit_read(parser, rule_primary(parser));
    if (base && parser->lexer.token.kind == TOKEN_POWER)
        return binary_read(parser, &first, base, EXPR_POWER, rule_factor);
    return base;
}

static struct parse_node *rule_product(struct parser *parser)
{
    struct token first = parser->lexer.token;
    const struct token *op = &parser->lexer.token;
    struct parse_node *node = rule_factor(parser);
    while (node && (op->kind == TOKEN_TIMES || op->kind == TOKEN_DIVIDE))
        node = binary_read(parser, &first, node, op->kind == TOKEN_TIMES ? EXPR_MULTIPLY : EXPR_DIVIDE, rule_factor);
    return node;
}

struct parse_node *rule_sum(struct parser *parser)
{
    struct token first = parser->lexer.token;
    const struct token *op = &parser->lexer.token;
    struct parse_node *node = rule_product(parser);
    while (node && (op->kind == TOKEN_PLUS || op->kind == TOKEN_MINUS))
        node = binary_read(parser, &first, node, op->kind == TOKEN_PLUS ? EXPR_ADD : EXPR_SUBTRACT, rule_product);
    return node;
}

struct parse_node *rule_quantity(struct parser *parser)
{
    return quantity_operand_read(parser, rule_sum);
}
