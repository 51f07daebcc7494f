/* The parser's helpers: consuming tokens, wording errors, and making nodes within the limits on depth and size. */
#include "lib/text/parser_internal.h"

#include <ctype.h>
#include <string.h>

enum {
    LONGEST_TEXT = 1000, /* bytes of a node's text; without a cap, nested nodes would cost quadratic memory */
    LONGEST_QUOTE = 60,
};

bool parser_accept(struct parser *parser, enum token_kind kind)
{
    if (parser->lexer.token.kind != kind)
        return false;
    lexer_advance(&parser->lexer);
    return true;
}

bool parser_expect(struct parser *parser, enum token_kind kind, const char *wanted)
{
    if (parser_accept(parser, kind))
        return true;
    parser_unexpected(parser, wanted);
    return false;
}

static int quote_length(ptrdiff_t length)
{
    return length < LONGEST_QUOTE ? (int)length : LONGEST_QUOTE;
}

/* Advice on common mistakes, to append to the error about an unexpected token. */
static const char *token_hint(const struct token *token)
{
    if (token_is(token, "**"))
        return "; a power is written with '^'";
    if (token_is(token, "="))
        return "; equality is written '=='";
    if (token_is(token, "#"))
        return "; YAML allows no comment inside a quoted or block text";
    if (strncmp(token->start, "//", 2) == 0 || strncmp(token->start, "/*", 2) == 0)
        return "; a formula cannot hold a comment";
    if (strncmp(token->start, ".inf", 4) == 0 || strncmp(token->start, ".nan", 4) == 0)
        return "; numbers must be finite";
    return "";
}

struct parse_node *parser_unexpected(struct parser *parser, const char *wanted)
{
    const struct token *token = &parser->lexer.token;
    if (token->kind == TOKEN_END)
        error_at(parser->error, token->place, "expected %s, but the text ends here", wanted);
    else
        error_at(parser->error, token->place, "expected %s, found '%.*s'%s", wanted,
                 quote_length((ptrdiff_t)token->length), token->start, token_hint(token));
    return NULL;
}

void parser_note_doubt(const struct parser *parser, enum formula_doubt doubt, struct place place)
{
    if (parser->scope->doubts && !parser->scope->doubts[doubt].line)
        parser->scope->doubts[doubt] = place;
}

struct symbol *parser_find_symbol(const struct parser *parser, const struct token *name)
{
    const struct name_map *variables = parser->scope->variables;
    struct symbol *symbol = variables ? name_map_find(variables, name->start, name->length) : NULL;
    if (!symbol && parser->scope->regions)
        symbol = name_map_find(parser->scope->regions, name->start, name->length);
    return symbol;
}

static struct parse_node *too_deep(struct parser *parser, struct place place)
{
    error_at(parser->error, place, "nested too deeply: the limit is %d levels", MAX_TREE_DEPTH);
    return NULL;
}

struct parse_node *parser_nested(struct parser *parser, parser_rule *rule)
{
    if (parser->nesting >= MAX_TREE_DEPTH)
        return too_deep(parser, parser->lexer.token.place);
    parser->nesting++;
    struct parse_node *node = rule(parser);
    parser->nesting--;
    return node;
}

struct parse_node *parser_whole(struct parser *parser, parser_rule *rule)
{
    struct parse_node *node = parser_nested(parser, rule);
    if (node && parser->lexer.token.kind != TOKEN_END)
        return parser_unexpected(parser, node->is_formula ? "'and', 'or' or the end" : "an operator or the end");
    return node;
}

struct parse_node *node_new(struct parser *parser, const struct token *first, const struct parse_node *left,
                            const struct parse_node *right)
{
    int depth = left ? left->depth : 0;
    if (right && right->depth > depth)
        depth = right->depth;
    if (depth >= MAX_TREE_DEPTH)
        return too_deep(parser, first->place);
    int size = 1 + (left ? left->size : 0) + (right ? right->size : 0);
    if (size > MAX_TREE_SIZE) {
        error_at(parser->error, first->place, "too large: the limit is %d terms, with regions expanded", MAX_TREE_SIZE);
        return NULL;
    }
    struct parse_node *node = arena_alloc(parser->scope->arena, 1, sizeof *node);
    if (!node) {
        error_at(parser->error, first->place, "out of memory");
        return NULL;
    }
    node->depth = depth + 1;
    node->size = size;
    return node;
}

bool node_set_text(struct parser *parser, struct parse_node *node, const char *start, const char *end)
{
    char line[LONGEST_TEXT];
    size_t length = 0;
    for (; start < end && length < sizeof line; start++) {
        if (!isspace((unsigned char)*start))
            line[length++] = *start;
        else if (length > 0 && line[length - 1] != ' ')
            line[length++] = ' ';
    }
    if (start < end)
        memset(line + length - 3, '.', 3);
    node->formula.text = arena_copy(parser->scope->arena, line, length);
    return node->formula.text || error_at(parser->error, node->formula.place, "out of memory");
}

struct parse_node *node_new_formula(struct parser *parser, const struct token *first, enum formula_kind kind,
                                    const struct parse_node *left, const struct parse_node *right)
{
    struct parse_node *node = node_new(parser, first, left, right);
    if (!node)
        return NULL;
    node->is_formula = true;
    node->formula = (struct formula){.kind = kind, .place = first->place};
    if (kind == FORMULA_AT_MOST) {
        node->formula.lesser = &left->expr;
        node->formula.greater = &right->expr;
    } else {
        node->formula.left = left ? &left->formula : NULL;
        node->formula.right = right ? &right->formula : NULL;
    }
    return node_set_text(parser, node, first->start, parser->lexer.previous_end) ? node : NULL;
}

struct parse_node *node_as_quantity(struct parser *parser, const struct token *first, struct parse_node *node)
{
    if (!node || !node->is_formula)
        return node;
    error_at(parser->error, first->place, "'%.*s' is a condition, but a number is needed here", LONGEST_QUOTE,
             node->formula.text);
    return NULL;
}

struct parse_node *node_as_condition(struct parser *parser, const struct token *first, struct parse_node *node)
{
    if (!node || node->is_formula)
        return node;
    if (node->is_flag) {
        struct parse_node *one = node_new(parser, first, NULL, NULL);
        if (!one)
            return NULL;
        one->expr = (struct expr){.kind = EXPR_NUMBER, .number = 1};
        struct parse_node *is_set = node_new_formula(parser, first, FORMULA_AT_MOST, one, node);
        if (is_set)
            is_set->formula.is_flag = true;
        return is_set;
    }
    /* In `x = 1` or `2 x`, the mistake is the token after the quantity, so the error names that token. */
    enum token_kind next = parser->lexer.token.kind;
    if (next == TOKEN_INVALID || next == TOKEN_DEFINES || next == TOKEN_NAME || next == TOKEN_NUMBER)
        return parser_unexpected(parser, "an operator or a comparison");
    error_at(parser->error, first->place,
             "'%.*s' is a number, but a condition is needed here; compare it with '<=', '>=' or 'in [low, high]'",
             quote_length(parser->lexer.previous_end - first->start), first->start);
    return NULL;
}
