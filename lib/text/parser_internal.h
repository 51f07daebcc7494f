/*
 * What the files of the parser share. It works by recursive descent, and functions that return a node return NULL once
 * the error is set. A parenthesis may open a quantity (an arithmetic expression) or a condition (a formula), so one
 * grammar covers both, and each operator checks the sort of its operands. From the loosest rule to the tightest:
 *
 * statement    = [name "="] equivalence [";"]
 * equivalence  = implication [("<->" | "xor") equivalence]
 * implication  = conjunction {"or" conjunction} ["->" implication]
 * conjunction  = until {"and" until}
 * until        = unary [("U" | "until" | "W" | "R" | "since") [window] until]
 * unary        = ("not" | "next" | "prev" | "rise" | "fall" | ("G" | "F" | "H" | "O") [window]) unary | predicate
 * predicate    = sum ["<=" sum ["<=" sum] | ">=" sum [">=" sum] | ("==" | "!=") sum | "in" "[" sum "," sum "]"]
 * sum          = product {("+" | "-") product}
 * product      = factor {("*" | "/") factor}
 * factor       = ("+" | "-") factor | primary ["^" factor]
 * primary      = number | "pi" | "true" | "false" | name ["[t]"] | function "(" sum {"," sum} ")" | "(" equivalence ")"
 * window       = "[" sum [unit] "," (sum [unit] | "inf") "]"
 *
 * In a bound that names a duration parameter, a unit belongs to the primary before it instead.
 *
 * lexer.c and operators.c have other spellings for most operators, and a ":" may replace a ",".
 */
#pragma once

#include "lib/text/parse.h"

/* What is being parsed, which decides the names and operators that are allowed. Conditions need one of the last two. */
enum parse_context {
    CONTEXT_CONSTANT, /* numbers and constants only */
    CONTEXT_DYNAMICS, /* also states and inputs */
    CONTEXT_REGION,   /* a condition on states, with no temporal operator */
    CONTEXT_TASK,     /* a condition on states, with any operator */
};

struct parser {
    struct lexer lexer;
    const struct scope *scope;
    struct statements *statements; /* of a task's text, as far as it has been read; NULL for any other text */
    enum parse_context context;
    bool is_moonlight;    /* the text has a word that only MoonLight uses */
    bool takes_durations; /* within a window's bound that names a duration parameter */
    int nesting;          /* the depth of the parser's recursion, counted through regions too */
    struct error *error;
};

/* Every formula and expression that the parser makes is the first member of a node, so a cast recovers the node. */
struct parse_node {
    union {
        struct formula formula;
        struct expr expr;
    };
    bool is_formula;
    bool is_flag;       /* just the name of a signal that is 0 or 1, which also serves as a condition */
    bool is_duration;   /* a number of nanoseconds */
    bool joins_clauses; /* an `and` that was written as such, not a range or a region */
    int depth, size;    /* of the tree from here down, in levels and in nodes */
};

/* Both consume the current token if it is of `kind`. If not, parser_expect() sets an error that names `wanted`. */
bool parser_accept(struct parser *parser, enum token_kind kind);
bool parser_expect(struct parser *parser, enum token_kind kind, const char *wanted);
/* Sets the error "expected `wanted`" at the current token, and returns NULL. */
struct parse_node *parser_unexpected(struct parser *parser, const char *wanted);
void parser_note_doubt(const struct parser *parser, enum formula_doubt doubt, struct place place);
struct symbol *parser_find_symbol(const struct parser *parser, const struct token *name);

typedef struct parse_node *parser_rule(struct parser *parser);
/*
 * Calls `rule` within the depth limit. Every recursive cycle of the grammar goes through this, which bounds the stack.
 */
struct parse_node *parser_nested(struct parser *parser, parser_rule *rule);
/* Like parser_nested(), but the rule must consume all of the text. */
struct parse_node *parser_whole(struct parser *parser, parser_rule *rule);

/* `first` is the token at which the node's text starts; it ends before the current token. Children may be NULL. */
struct parse_node *node_new(struct parser *parser, const struct token *first, const struct parse_node *left,
                            const struct parse_node *right);
struct parse_node *node_new_formula(struct parser *parser, const struct token *first, enum formula_kind kind,
                                    const struct parse_node *left, const struct parse_node *right);
/* Keeps a copy of the text from `start` to `end` for messages, on one line, and cut with "..." if it is very long. */
bool node_set_text(struct parser *parser, struct parse_node *node, const char *start, const char *end);

/*
 * These return `node` if it is of the named sort, and otherwise set the error. A NULL node is passed through. A flag
 * becomes the condition that it is 1, so the caller must go on with the result.
 */
struct parse_node *node_as_quantity(struct parser *parser, const struct token *first, struct parse_node *node);
struct parse_node *node_as_condition(struct parser *parser, const struct token *first, struct parse_node *node);

/* These may return either sort of node. */
parser_rule rule_equivalence, rule_predicate, rule_sum;
/* These return only the sort that they are named for. */
parser_rule rule_quantity, rule_condition;

struct parsed_window {
    int from, to;
};

/* Reads the window of `op`, which has just been consumed. Without one, the window is from 0 with no end. */
bool window_read(struct parser *parser, const struct token *op, struct parsed_window *window);

/* Whether a statement such as `name = ...` starts at the current token. */
bool parser_at_definition(const struct parser *parser);
/* Returns the earlier statement that defines the name, or NULL. */
struct statement *parser_find_definition(const struct parser *parser, const struct token *name);
/* Makes a new node for one use of a name that has a definition. */
struct parse_node *definition_expand(struct parser *parser, const struct token *name);
/* Makes a new node for one use of a region, at the place of `name`. All uses share the nodes below it. */
struct parse_node *region_expand(struct parser *parser, struct symbol *region, const struct token *name);
