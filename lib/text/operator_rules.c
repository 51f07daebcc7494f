/*
 * The rules of the grammar that build conditions from other conditions. An operator that enum formula_kind lacks is
 * written in terms of those that it has, and its operands may then be shared by two nodes.
 */
#include "lib/base/buffer.h"
#include "lib/text/operators.h"
#include "lib/text/parser_internal.h"

static const struct parsed_window NO_WINDOW = {0, 0}, ONE_TICK_AWAY = {1, 1};

static struct parse_node *condition_operand_read(struct parser *parser, parser_rule *rule)
{
    struct token first = parser->lexer.token;
    return node_as_condition(parser, &first, parser_nested(parser, rule));
}

static struct parse_node *node_with_window(struct parse_node *node, struct parsed_window window)
{
    if (node) {
        node->formula.from = window.from;
        node->formula.to = window.to;
    }
    return node;
}

/* These two pass on the NULL of an operand that has failed. */
static struct parse_node *binary_new(struct parser *parser, const struct token *first, enum formula_kind kind,
                                     struct parsed_window window, const struct parse_node *left,
                                     const struct parse_node *right)
{
    return left && right ? node_with_window(node_new_formula(parser, first, kind, left, right), window) : NULL;
}

static struct parse_node *unary_new(struct parser *parser, const struct token *first, enum formula_kind kind,
                                    struct parsed_window window, const struct parse_node *operand)
{
    return operand ? node_with_window(node_new_formula(parser, first, kind, operand, NULL), window) : NULL;
}

static struct parse_node *node_as_derived(struct parse_node *node)
{
    if (node)
        node->formula.is_derived = true;
    return node;
}

/* Reads the current token, a temporal operator, and its window unless `window` is NULL. */
static bool temporal_operator_read(struct parser *parser, struct parsed_window *window)
{
    struct token op = parser->lexer.token;
    if (parser->context == CONTEXT_REGION)
        return error_at(parser->error, op.place,
                        "a region is a set of states; temporal operators belong in the task's formula");
    lexer_advance(&parser->lexer);
    return !window || window_read(parser, &op, window);
}

/*
 * Returns the operator that stands before an operand here, if there is one. A word that the config has given a meaning
 * is an operator only before a window. Any other is one unless it is used like a variable, so that a misspelt
 * `X + y <= 5` is an error and not `next (+y <= 5)`.
 */
static enum operator_kind prefix_operator_find(const struct parser *parser)
{
    const struct token *token = &parser->lexer.token;
    enum operator_kind kind = operator_find(token);
    if (kind == OPERATOR_NONE || kind >= OPERATOR_UNTIL)
        return OPERATOR_NONE;
    if (token->kind == TOKEN_OPERATOR)
        return kind;
    struct token next = lexer_peek(parser->lexer, 1), index = lexer_peek(parser->lexer, 2);
    if (next.kind == TOKEN_OPEN_SQUARE)
        return token_is(&index, "t") && lexer_peek(parser->lexer, 3).kind == TOKEN_CLOSE_SQUARE ? OPERATOR_NONE : kind;
    if (parser_find_symbol(parser, token) || parser_find_definition(parser, token))
        return OPERATOR_NONE;
    switch (next.kind) {
    case TOKEN_PLUS:
    case TOKEN_MINUS:
        return kind == OPERATOR_ALWAYS ? kind : OPERATOR_NONE;
    case TOKEN_NUMBER:
    case TOKEN_NAME:
    case TOKEN_OPEN:
    case TOKEN_OPEN_BRACE:
    case TOKEN_TRUE:
    case TOKEN_PI:
    case TOKEN_OPERATOR:
        return kind;
    default:
        return OPERATOR_NONE;
    }
}

/* `rise p` is `p and not prev p`. */
static struct parse_node *rise_new(struct parser *parser, const struct token *first, const struct parse_node *operand)
{
    struct parse_node *before = unary_new(parser, first, FORMULA_ONCE, ONE_TICK_AWAY, operand);
    return binary_new(parser, first, FORMULA_AND, NO_WINDOW, operand,
                      unary_new(parser, first, FORMULA_NOT, NO_WINDOW, before));
}

static struct parse_node *rule_unary(struct parser *parser)
{
    static const enum formula_kind kinds[] = {[OPERATOR_NOT] = FORMULA_NOT,
                                              [OPERATOR_ALWAYS] = FORMULA_ALWAYS,
                                              [OPERATOR_EVENTUALLY] = FORMULA_EVENTUALLY,
                                              [OPERATOR_HISTORICALLY] = FORMULA_HISTORICALLY,
                                              [OPERATOR_ONCE] = FORMULA_ONCE,
                                              [OPERATOR_NEXT] = FORMULA_EVENTUALLY,
                                              [OPERATOR_PREVIOUS] = FORMULA_ONCE};
    struct token first = parser->lexer.token;
    enum operator_kind op = prefix_operator_find(parser);
    if (op == OPERATOR_NONE)
        return rule_predicate(parser);
    struct parsed_window window = op == OPERATOR_NOT ? NO_WINDOW : ONE_TICK_AWAY;
    if (op == OPERATOR_NOT)
        lexer_advance(&parser->lexer);
    else if (!temporal_operator_read(parser, op < OPERATOR_NEXT ? &window : NULL))
        return NULL;
    struct parse_node *operand = condition_operand_read(parser, rule_unary);
    enum token_kind next = parser->lexer.token.kind;
    bool is_followed = next == TOKEN_AND || next == TOKEN_OR || next == TOKEN_IMPLIES ||
                       operator_find(&parser->lexer.token) != OPERATOR_NONE;
    if (parser->is_moonlight && op != OPERATOR_NOT && is_followed && !parser_at_definition(parser))
        parser_note_doubt(parser, DOUBT_MOONLIGHT_PRECEDENCE, parser->lexer.token.place);
    if (op == OPERATOR_FALL)
        operand = unary_new(parser, &first, FORMULA_NOT, NO_WINDOW, operand);
    return op >= OPERATOR_RISE ? rise_new(parser, &first, operand)
                               : unary_new(parser, &first, kinds[op], window, operand);
}

/* Returns the operator that stands after an operand here, if there is one and it is from `least` to `most`. */
static enum operator_kind infix_operator_find(const struct parser *parser, enum operator_kind least,
                                              enum operator_kind most)
{
    enum operator_kind kind = operator_find(&parser->lexer.token);
    return kind < least || kind > most || parser_at_definition(parser) ? OPERATOR_NONE : kind;
}

/*
 * `p W[a,b] q` is `G[0,b] p or p until[a,b] q`. It is built as `q R (p or q)` from tick a on, with p before that,
 * because that form has no goal which an endless window could put off for ever.
 */
static struct parse_node *weak_until_new(struct parser *parser, const struct token *first, struct parsed_window window,
                                         const struct parse_node *left, const struct parse_node *right)
{
    struct parsed_window rest = {0, window.to == WINDOW_OPEN_END ? WINDOW_OPEN_END : window.to - window.from};
    struct parse_node *either = node_as_derived(binary_new(parser, first, FORMULA_OR, NO_WINDOW, left, right));
    struct parse_node *release = binary_new(parser, first, FORMULA_RELEASE, rest, right, either);
    if (!release || window.from == 0)
        return release;
    struct parse_node *before =
        unary_new(parser, first, FORMULA_ALWAYS, (struct parsed_window){0, window.from - 1}, left);
    return binary_new(
        parser, first, FORMULA_AND, NO_WINDOW, before,
        unary_new(parser, first, FORMULA_ALWAYS, (struct parsed_window){window.from, window.from}, release));
}

static struct parse_node *rule_until(struct parser *parser)
{
    static const enum formula_kind kinds[] = {[OPERATOR_UNTIL] = FORMULA_UNTIL,
                                              [OPERATOR_TEXTBOOK_UNTIL] = FORMULA_TEXTBOOK_UNTIL,
                                              [OPERATOR_RELEASE] = FORMULA_RELEASE,
                                              [OPERATOR_SINCE] = FORMULA_SINCE};
    struct token first = parser->lexer.token;
    struct parse_node *left = rule_unary(parser);
    enum operator_kind op = infix_operator_find(parser, OPERATOR_UNTIL, OPERATOR_SINCE);
    if (op == OPERATOR_NONE)
        return left;
    struct parsed_window window = NO_WINDOW;
    left = node_as_condition(parser, &first, left);
    if (!left || !temporal_operator_read(parser, &window))
        return NULL;
    struct parse_node *right = condition_operand_read(parser, rule_until);
    return op == OPERATOR_WEAK_UNTIL ? weak_until_new(parser, &first, window, left, right)
                                     : binary_new(parser, &first, kinds[op], window, left, right);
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
    return binary_new(parser, &first, FORMULA_IMPLIES, NO_WINDOW, left,
                      condition_operand_read(parser, rule_implication));
}

/* `p <-> q` is `(p -> q) and (q -> p)`, and `p xor q` is `p <-> not q`. */
struct parse_node *rule_equivalence(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct parse_node *left = rule_implication(parser);
    enum operator_kind op = infix_operator_find(parser, OPERATOR_IFF, OPERATOR_XOR);
    if (op == OPERATOR_NONE)
        return left;
    left = node_as_condition(parser, &first, left);
    if (!left)
        return NULL;
    lexer_advance(&parser->lexer);
    struct parse_node *right = rule_condition(parser);
    if (op == OPERATOR_XOR)
        right = unary_new(parser, &first, FORMULA_NOT, NO_WINDOW, right);
    struct parse_node *forwards = node_as_derived(binary_new(parser, &first, FORMULA_IMPLIES, NO_WINDOW, left, right));
    struct parse_node *backwards = node_as_derived(binary_new(parser, &first, FORMULA_IMPLIES, NO_WINDOW, right, left));
    return binary_new(parser, &first, FORMULA_AND, NO_WINDOW, forwards, backwards);
}

struct parse_node *rule_condition(struct parser *parser)
{
    return condition_operand_read(parser, rule_equivalence);
}
