/*
 * The grammar of expressions and formulas, by recursive descent. Constant parts are folded as they are read. A
 * "quantity" is an arithmetic expression, and a "condition" is a formula. From the loosest rule to the tightest:
 *
 * implication  = conjunction {"or" conjunction} ["->" implication]
 * conjunction  = until {"and" until}
 * until        = unary [("U" | "until") window until]
 * unary        = ("not" | "G" [window] | "F" window) unary | predicate
 * predicate    = sum ["<=" sum ["<=" sum] | ">=" sum [">=" sum] | ("==" | "!=") sum | "in" "[" sum "," sum "]"]
 * sum          = product {("+" | "-") product}
 * product      = factor {("*" | "/") factor}
 * factor       = ("+" | "-") factor | primary ["^" factor]
 * primary      = number | "pi" | "true" | name | function "(" sum ")" | "(" implication ")"
 * window       = "[" sum [unit] "," sum [unit] "]"
 *
 * The lexer has other spellings for most operators, and a ":" may replace a ",".
 */
#include <math.h>

#include "lib/base/buffer.h"
#include "lib/text/duration.h"
#include "lib/text/parser_internal.h"
#include "lib/text/suggest.h"

static const struct function {
    const char *name;
    enum expr_kind kind;
} functions[] = {{"sin", EXPR_SIN},   {"cos", EXPR_COS}, {"tan", EXPR_TAN},
                 {"sqrt", EXPR_SQRT}, {"exp", EXPR_EXP}, {"abs", EXPR_ABS}};

enum {
    FUNCTION_COUNT = sizeof functions / sizeof *functions
};

static parser_rule rule_sum, rule_implication;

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

/* Makes the node of an arithmetic operation, or a number if all operands are numbers. `right` may be NULL. */
static struct parse_node *operation_new(struct parser *parser, const struct token *op, enum expr_kind kind,
                                        const struct parse_node *left, const struct parse_node *right)
{
    struct expr expr = {.kind = kind, .left = &left->expr, .right = right ? &right->expr : NULL};
    if (expr_divides_by_zero(&expr)) {
        error_at(parser->error, op->place, "division by zero");
        return NULL;
    }
    if (left->expr.kind == EXPR_NUMBER && (!right || right->expr.kind == EXPR_NUMBER))
        return leaf_new(parser, op, (struct expr){.kind = EXPR_NUMBER, .number = expr_evaluate(&expr, NULL, NULL)});
    struct parse_node *node = node_new(parser, op, left, right);
    if (node)
        node->expr = expr;
    return node;
}

static struct parse_node *quantity_operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_quantity(parser, &first, parser_nested(parser, rule));
}

/* Sets the error for an unknown name. The token after the name shows which kind of name to suggest. */
static struct parse_node *name_unknown(struct parser *parser, const struct token *name)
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
        if (parser->scope->variables)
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

static struct parse_node *symbol_read(struct parser *parser, const struct token *name)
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

static struct parse_node *name_read(struct parser *parser, const struct token *name)
{
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        if (!token_is(name, functions[i].name) || !parser_accept(parser, TOKEN_OPEN))
            continue;
        struct parse_node *argument = quantity_operand_read(parser, rule_sum);
        if (!argument || !parser_expect(parser, TOKEN_CLOSE, "')'"))
            return NULL;
        return operation_new(parser, name, functions[i].kind, argument, NULL);
    }
    return symbol_read(parser, name);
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
    if (!parser_expect(parser, TOKEN_OPEN, "a number, a name or '('"))
        return NULL;
    struct parse_node *inner = parser_nested(parser, logic ? rule_implication : rule_sum);
    return inner && parser_expect(parser, TOKEN_CLOSE, "')'") ? inner : NULL;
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
    struct parse_node *base = rule_primary(parser);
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

static struct parse_node *rule_sum(struct parser *parser)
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

static struct parse_node *comparison_new(struct parser *parser, const struct token *first,
                                         const struct parse_node *lesser, const struct parse_node *greater,
                                         bool is_strict)
{
    struct parse_node *node = node_new_formula(parser, first, FORMULA_AT_MOST, lesser, greater);
    if (node)
        node->formula.is_strict = is_strict;
    return node;
}

struct range_end {
    const struct parse_node *bound;
    bool is_strict;
};

/* Makes `low <= value and value <= high`. Both halves share the node of `value`, which is how a range is recognised. */
static struct parse_node *range_new(struct parser *parser, const struct token *first, struct range_end from,
                                    const struct parse_node *value, struct range_end to)
{
    const struct parse_node *low = from.bound, *high = to.bound;
    if (low->expr.kind == EXPR_NUMBER && high->expr.kind == EXPR_NUMBER && low->expr.number > high->expr.number) {
        error_at(parser->error, first->place, "the bounds are reversed: %.10g is above %.10g", low->expr.number,
                 high->expr.number);
        return NULL;
    }
    struct parse_node *above = comparison_new(parser, first, low, value, from.is_strict);
    struct parse_node *below = above ? comparison_new(parser, first, value, high, to.is_strict) : NULL;
    return below ? node_new_formula(parser, first, FORMULA_AND, above, below) : NULL;
}

static struct parse_node *range_read(struct parser *parser, const struct token *first, const struct parse_node *value)
{
    if (!parser_expect(parser, TOKEN_OPEN_SQUARE, "'[low, high]' after 'in'"))
        return NULL;
    struct parse_node *low = rule_quantity(parser);
    if (!low || (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','")))
        return NULL;
    struct parse_node *high = rule_quantity(parser);
    if (!high || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return NULL;
    return range_new(parser, first, (struct range_end){low, false}, value, (struct range_end){high, false});
}

/* Reads the rest of `a <= b` or of the chain `a <= e <= b`, after the first `op`, which may also be `>=`. */
static struct parse_node *comparison_read(struct parser *parser, const struct token *first,
                                          const struct parse_node *left, const struct token *op)
{
    bool rising = op->kind == TOKEN_AT_MOST;
    struct range_end start = {left, op->length == 1};
    struct parse_node *middle = rule_quantity(parser);
    if (!middle)
        return NULL;
    struct token second = parser->lexer.token;
    if (second.kind == (rising ? TOKEN_AT_LEAST : TOKEN_AT_MOST)) {
        error_at(parser->error, second.place, "both comparisons of a chain must point the same way");
        return NULL;
    }
    if (!parser_accept(parser, op->kind))
        return comparison_new(parser, first, rising ? left : middle, rising ? middle : left, start.is_strict);
    struct range_end end = {rule_quantity(parser), second.length == 1};
    return end.bound ? range_new(parser, first, rising ? start : end, middle, rising ? end : start) : NULL;
}

/* Reads the rest of `a == b`, which is the range from b to b, or of `a != b`, which is its negation. */
static struct parse_node *equality_read(struct parser *parser, const struct token *first, const struct parse_node *left,
                                        bool is_negated)
{
    struct range_end right = {rule_quantity(parser), false};
    struct parse_node *equal = right.bound ? range_new(parser, first, right, left, right) : NULL;
    return equal && is_negated ? node_new_formula(parser, first, FORMULA_NOT, equal, NULL) : equal;
}

static struct parse_node *rule_predicate(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct parse_node *left = rule_sum(parser);
    struct token op = parser->lexer.token;
    bool is_equality = op.kind == TOKEN_EQUAL || op.kind == TOKEN_UNEQUAL;
    if (!is_equality && op.kind != TOKEN_IN && op.kind != TOKEN_AT_MOST && op.kind != TOKEN_AT_LEAST)
        return left;
    if (!left || !node_as_quantity(parser, &first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    if (is_equality)
        return equality_read(parser, &first, left, op.kind == TOKEN_UNEQUAL);
    return op.kind == TOKEN_IN ? range_read(parser, &first, left) : comparison_read(parser, &first, left, &op);
}

/*
 * Parses the text that defines a region, on its first use. The new parser inherits the nesting count, so the depth
 * limit also holds through regions that name each other.
 */
static const struct parse_node *region_define(struct parser *outer, struct symbol *region, const struct token *name)
{
    /* A formula is the first member of its node, so the cast recovers the node. */
    if (region->parsed)
        return (const struct parse_node *)region->parsed;
    if (region->parsing) {
        error_at(outer->error, name->place, "region '%s' is defined in terms of itself", region->name);
        return NULL;
    }
    struct parser parser = *outer;
    parser.context = CONTEXT_REGION;
    lexer_start(&parser.lexer, region->phrase);
    region->parsing = true;
    struct parse_node *node = parser_whole(&parser, rule_condition);
    region->parsing = false;
    region->parsed = node ? &node->formula : NULL;
    return node;
}

struct parse_node *region_expand(struct parser *parser, struct symbol *region, const struct token *name)
{
    struct parse_node *node = node_new(parser, name, NULL, NULL);
    if (!node)
        return NULL;
    if (region->shape) {
        node->formula = *region->shape;
        node->is_formula = true;
    } else {
        const struct parse_node *definition = region_define(parser, region, name);
        if (!definition)
            return NULL;
        *node = *definition;
        node->joins_clauses = false;
    }
    node->formula.name = node->formula.region = node->formula.text = region->name;
    node->formula.place = name->place;
    return node;
}

struct parsed_window {
    int from, to;
};

static struct parse_node *condition_operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_condition(parser, &first, parser_nested(parser, rule));
}

/* Reads one end of the window of `op`: a constant, and perhaps a unit of time. */
static bool bound_read(struct parser *parser, const struct token *op, int *ticks)
{
    const struct token *token = &parser->lexer.token;
    struct place place = token->place;
    enum parse_context outer = parser->context;
    parser->context = CONTEXT_CONSTANT;
    struct parse_node *amount = rule_quantity(parser);
    parser->context = outer;
    if (!amount)
        return false;

    int64_t unit_ns = duration_unit_ns(token->start, token->length);
    if (token->kind == TOKEN_NAME && unit_ns == 0) {
        parser_unexpected(parser, "a unit (ms, s, min or h)");
        return false;
    }
    if (!parser_accept(parser, TOKEN_NAME)) {
        unit_ns = parser->scope->window_unit_ns;
        if (parser->scope->breach_bound && amount->expr.number != 0 && (token_is(op, "alw_") || token_is(op, "ev_")))
            *parser->scope->breach_bound = place;
    }
    return duration_to_ticks(amount->expr.number, unit_ns, parser->scope->step_ns, MAX_HORIZON, place, ticks,
                             parser->error);
}

/* Reads the current token, a temporal operator, and its window. */
static bool window_read(struct parser *parser, enum formula_kind kind, struct parsed_window *window)
{
    if (parser->context == CONTEXT_REGION)
        return error_at(parser->error, parser->lexer.token.place,
                        "a region is a set of states; temporal operators belong in the task's formula");
    struct token op = parser->lexer.token;
    lexer_advance(&parser->lexer);
    struct place place = parser->lexer.token.place;
    *window = (struct parsed_window){0, WINDOW_OPEN_END};
    if (kind == FORMULA_ALWAYS && parser->lexer.token.kind != TOKEN_OPEN_SQUARE)
        return true;
    if (!parser_expect(parser, TOKEN_OPEN_SQUARE, "a window such as [0,10]") || !bound_read(parser, &op, &window->from))
        return false;
    if (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','"))
        return false;
    if (!bound_read(parser, &op, &window->to) || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return false;
    if (window->from > window->to)
        return error_at(parser->error, place, "the window is reversed: it starts at tick %d and ends at tick %d",
                        window->from, window->to);
    return true;
}

static struct parse_node *node_with_window(struct parse_node *node, struct parsed_window window)
{
    if (node) {
        node->formula.from = window.from;
        node->formula.to = window.to;
    }
    return node;
}

/* A model may call a variable G or F. The letter is then an operator only before a window. */
static bool at_operator_letter(const struct parser *parser, const char *letter)
{
    if (!token_is(&parser->lexer.token, letter))
        return false;
    struct lexer ahead = parser->lexer;
    lexer_advance(&ahead);
    return ahead.token.kind == TOKEN_OPEN_SQUARE || !parser_find_symbol(parser, &parser->lexer.token);
}

static struct parse_node *rule_unary(struct parser *parser)
{
    struct token first = parser->lexer.token;
    enum formula_kind kind = FORMULA_NOT;
    if (first.kind == TOKEN_ALWAYS || at_operator_letter(parser, "G"))
        kind = FORMULA_ALWAYS;
    else if (first.kind == TOKEN_EVENTUALLY || at_operator_letter(parser, "F"))
        kind = FORMULA_EVENTUALLY;
    else if (!parser_accept(parser, TOKEN_NOT))
        return rule_predicate(parser);

    struct parsed_window window = {0};
    if (kind != FORMULA_NOT && !window_read(parser, kind, &window))
        return NULL;
    struct parse_node *operand = condition_operand_read(parser, rule_unary);
    return operand ? node_with_window(node_new_formula(parser, &first, kind, operand, NULL), window) : NULL;
}

static struct parse_node *rule_until(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct parse_node *left = rule_unary(parser);
    bool textbook = parser->lexer.token.kind == TOKEN_UNTIL;
    if (!textbook && !token_is(&parser->lexer.token, "U"))
        return left;

    enum formula_kind kind = textbook ? FORMULA_TEXTBOOK_UNTIL : FORMULA_UNTIL;
    struct parsed_window window = {0};
    left = node_as_condition(parser, &first, left);
    if (!left || !window_read(parser, kind, &window))
        return NULL;
    struct parse_node *right = condition_operand_read(parser, rule_until);
    return right ? node_with_window(node_new_formula(parser, &first, kind, left, right), window) : NULL;
}

/* One operand of a chain of `and` or `or`, with the extent of its text. */
struct chain_operand {
    struct parse_node *node;
    struct token first;
    const char *end;
};

/* Joins the operands into a balanced tree, so that a long chain does not reach the depth limit. */
static struct parse_node *chain_join(struct parser *parser, enum formula_kind kind,
                                     const struct chain_operand *operands, size_t count)
{
    if (count == 1)
        return operands->node;
    size_t half = (count + 1) / 2;
    struct parse_node *left = chain_join(parser, kind, operands, half);
    struct parse_node *right = left ? chain_join(parser, kind, operands + half, count - half) : NULL;
    struct parse_node *node = right ? node_new_formula(parser, &operands->first, kind, left, right) : NULL;
    if (!node || !node_set_text(parser, node, operands->first.start, operands[count - 1].end))
        return NULL;
    node->joins_clauses = kind == FORMULA_AND;
    return node;
}

/* Reads operands of `rule` that are separated by `op`. A single operand is returned as it is, and may be a quantity. */
static struct parse_node *chain_read(struct parser *parser, enum token_kind op, enum formula_kind kind,
                                     parser_rule *rule)
{
    struct chain_operand operand = {.first = parser->lexer.token};
    operand.node = rule(parser);
    if (parser->lexer.token.kind != op)
        return operand.node;

    struct buffer operands = {0};
    struct parse_node *chain = NULL;
    while ((operand.node = node_as_condition(parser, &operand.first, operand.node))) {
        operand.end = parser->lexer.previous_end;
        buffer_add(&operands, &operand, sizeof operand);
        if (operands.failed) {
            error_at(parser->error, operand.first.place, "out of memory");
            break;
        }
        /* A chain that is already over the size limit is cut off here, and chain_join() reports the error. */
        size_t count = operands.length / sizeof operand;
        if (count > MAX_TREE_SIZE || !parser_accept(parser, op)) {
            chain = chain_join(parser, kind, (const void *)operands.data, count);
            break;
        }
        operand.first = parser->lexer.token;
        operand.node = rule(parser);
    }
    buffer_free(&operands);
    return chain;
}

static struct parse_node *rule_conjunction(struct parser *parser)
{
    return chain_read(parser, TOKEN_AND, FORMULA_AND, rule_until);
}

static struct parse_node *rule_implication(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct parse_node *left = chain_read(parser, TOKEN_OR, FORMULA_OR, rule_conjunction);
    if (parser->lexer.token.kind != TOKEN_IMPLIES)
        return left;
    left = node_as_condition(parser, &first, left);
    if (!left)
        return NULL;
    lexer_advance(&parser->lexer);
    struct parse_node *right = rule_condition(parser);
    return right ? node_new_formula(parser, &first, FORMULA_IMPLIES, left, right) : NULL;
}

struct parse_node *rule_condition(struct parser *parser)
{
    return condition_operand_read(parser, rule_implication);
}
