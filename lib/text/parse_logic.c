/* The grammar from implications down to the temporal operators. */
#include "lib/base/buffer.h"
#include "lib/text/duration.h"
#include "lib/text/parser.h"

struct window {
    int from, to;
};

static struct node *operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_condition(parser, &first, parser_nested(parser, rule));
}

static bool bound_read(struct parser *parser, int *ticks)
{
    const struct token *token = &parser->lexer.token;
    struct place place = token->place;
    enum context outer = parser->context;
    parser->context = CONTEXT_CONSTANT;
    struct node *amount = rule_quantity(parser);
    parser->context = outer;
    if (!amount)
        return false;

    int64_t unit_ns = duration_unit_ns(token->start, token->length);
    if (token->kind == TOKEN_NAME && unit_ns == 0) {
        parser_unexpected(parser, "a unit (ms, s, min or h)");
        return false;
    }
    parser_accept(parser, TOKEN_NAME);
    return duration_to_ticks(amount->expr.number, unit_ns, parser->scope->step_ns, MAX_HORIZON, place, ticks,
                             parser->error);
}

/* Reads the current token, a temporal operator, and its window. */
static bool window_read(struct parser *parser, enum formula_kind kind, struct window *window)
{
    if (parser->context == CONTEXT_REGION)
        return error_at(parser->error, parser->lexer.token.place,
                        "a region is a set of states; temporal operators belong in the task's formula");
    lexer_advance(&parser->lexer);
    struct place place = parser->lexer.token.place;
    *window = (struct window){0, WINDOW_OPEN_END};
    if (kind == FORMULA_ALWAYS && parser->lexer.token.kind != TOKEN_OPEN_SQUARE)
        return true;
    if (!parser_expect(parser, TOKEN_OPEN_SQUARE, "a window such as [0,10]") || !bound_read(parser, &window->from))
        return false;
    if (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','"))
        return false;
    if (!bound_read(parser, &window->to) || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return false;
    if (window->from > window->to)
        return error_at(parser->error, place, "the window is reversed: it starts at tick %d and ends at tick %d",
                        window->from, window->to);
    return true;
}

static struct node *node_with_window(struct node *node, struct window window)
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

static struct node *rule_unary(struct parser *parser)
{
    struct token first = parser->lexer.token;
    enum formula_kind kind = FORMULA_NOT;
    if (first.kind == TOKEN_ALWAYS || at_operator_letter(parser, "G"))
        kind = FORMULA_ALWAYS;
    else if (first.kind == TOKEN_EVENTUALLY || at_operator_letter(parser, "F"))
        kind = FORMULA_EVENTUALLY;
    else if (!parser_accept(parser, TOKEN_NOT))
        return rule_predicate(parser);

    struct window window = {0};
    if (kind != FORMULA_NOT && !window_read(parser, kind, &window))
        return NULL;
    struct node *operand = operand_read(parser, rule_unary);
    return operand ? node_with_window(node_new_formula(parser, &first, kind, operand, NULL), window) : NULL;
}

static struct node *rule_until(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct node *left = rule_unary(parser);
    bool textbook = parser->lexer.token.kind == TOKEN_UNTIL;
    if (!textbook && !token_is(&parser->lexer.token, "U"))
        return left;

    enum formula_kind kind = textbook ? FORMULA_TEXTBOOK_UNTIL : FORMULA_UNTIL;
    struct window window = {0};
    if (!node_as_condition(parser, &first, left) || !window_read(parser, kind, &window))
        return NULL;
    struct node *right = operand_read(parser, rule_until);
    return right ? node_with_window(node_new_formula(parser, &first, kind, left, right), window) : NULL;
}

/* One operand of a chain of `and` or `or`, with the extent of its text. */
struct link {
    struct node *node;
    struct token first;
    const char *end;
};

/* Joins by halves, so that a long chain makes a shallow tree. */
static struct node *chain_join(struct parser *parser, enum formula_kind kind, const struct link *links, size_t count)
{
    if (count == 1)
        return links->node;
    size_t half = (count + 1) / 2;
    struct node *left = chain_join(parser, kind, links, half);
    struct node *right = left ? chain_join(parser, kind, links + half, count - half) : NULL;
    struct node *node = right ? node_new_formula(parser, &links->first, kind, left, right) : NULL;
    if (!node || !node_set_text(parser, node, links->first.start, links[count - 1].end))
        return NULL;
    node->joins_clauses = kind == FORMULA_AND;
    return node;
}

static struct node *chain_read(struct parser *parser, enum token_kind sign, enum formula_kind kind, parser_rule *rule)
{
    struct link link = {.first = parser->lexer.token};
    link.node = rule(parser);
    if (parser->lexer.token.kind != sign)
        return link.node;

    struct buffer links = {0};
    struct node *chain = NULL;
    while (node_as_condition(parser, &link.first, link.node)) {
        link.end = parser->lexer.previous_end;
        buffer_add(&links, &link, sizeof link);
        if (links.failed) {
            error_at(parser->error, link.first.place, "out of memory");
            break;
        }
        /* A chain this long is too large already, which joining it reports. */
        size_t count = links.length / sizeof link;
        if (count > MAX_TREE_SIZE || !parser_accept(parser, sign)) {
            chain = chain_join(parser, kind, (const void *)links.data, count);
            break;
        }
        link.first = parser->lexer.token;
        link.node = rule(parser);
    }
    buffer_free(&links);
    return chain;
}

static struct node *rule_conjunction(struct parser *parser)
{
    return chain_read(parser, TOKEN_AND, FORMULA_AND, rule_until);
}

struct node *rule_implication(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct node *left = chain_read(parser, TOKEN_OR, FORMULA_OR, rule_conjunction);
    if (parser->lexer.token.kind != TOKEN_IMPLIES)
        return left;
    if (!node_as_condition(parser, &first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    struct node *right = rule_condition(parser);
    return right ? node_new_formula(parser, &first, FORMULA_IMPLIES, left, right) : NULL;
}

struct node *rule_condition(struct parser *parser)
{
    return operand_read(parser, rule_implication);
}
