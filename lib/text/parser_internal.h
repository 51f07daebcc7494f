/*
 * What the files of the parser share. A parenthesis may open a quantity or a condition, so one grammar covers both,
 * and each operator checks what it was given. Functions that return a pointer return NULL once the error is set.
 */
#pragma once

#include "lib/text/parse.h"

enum parse_context {
    CONTEXT_CONSTANT,
    CONTEXT_DYNAMICS,
    CONTEXT_REGION,
    CONTEXT_TASK,
};

struct parser {
    struct lexer lexer;
    const struct scope *scope;
    enum parse_context context;
    int nesting; /* of the parser's own calls, through regions too */
    struct error *error;
};

/* Every formula and expression that the parser makes is the first member of a node. */
struct parse_node {
    union {
        struct formula formula;
        struct expr expr;
    };
    bool is_formula;
    bool joins_clauses; /* an `and` that was written as such, not a range or a region */
    int depth, size;
};

/* parser_nodes.c: tokens and nodes */
bool parser_accept(struct parser *parser, enum token_kind kind);
bool parser_expect(struct parser *parser, enum token_kind kind, const char *wanted);
struct parse_node *parser_unexpected(struct parser *parser, const char *wanted);
struct symbol *parser_find_symbol(const struct parser *parser, const struct token *name);

typedef struct parse_node *parser_rule(struct parser *parser);
struct parse_node *parser_nested(struct parser *parser, parser_rule *rule);
struct parse_node *parser_whole(struct parser *parser, parser_rule *rule);

/* `first` is the token at which the node's text starts; it ends before the current token. Children may be NULL. */
struct parse_node *node_new(struct parser *parser, const struct token *first, const struct parse_node *left,
                            const struct parse_node *right);
struct parse_node *node_new_formula(struct parser *parser, const struct token *first, enum formula_kind kind,
                                    const struct parse_node *left, const struct parse_node *right);
bool node_set_text(struct parser *parser, struct parse_node *node, const char *start, const char *end);

/* These pass on a node of the right sort. They take NULL too. */
struct parse_node *node_as_quantity(struct parser *parser, const struct token *first, struct parse_node *node);
struct parse_node *node_as_condition(struct parser *parser, const struct token *first, struct parse_node *node);

/* grammar.c */
struct parse_node *rule_quantity(struct parser *parser);
struct parse_node *rule_condition(struct parser *parser);
struct parse_node *region_expand(struct parser *parser, struct symbol *region, const struct token *name);
