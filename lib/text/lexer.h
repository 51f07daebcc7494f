/* Splits an expression or a formula into tokens, each with its place in the file. */
#pragma once

#include <stddef.h>

#include "lib/base/error.h"

/*
 * The text of an expression or a formula, with what is needed to trace its tokens back to the config file. YAML folds
 * lines and removes indentation and escapes, so offsets in `text` are not offsets in the file.
 */
struct phrase {
    const char *text; /* as YAML decoded it */
    /* Where that text starts in the file's own characters, or NULL if the two are the same. */
    const char *source;
    struct place place; /* of the start of `source` */
};

enum token_kind {
    TOKEN_END,
    TOKEN_INVALID,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_POWER,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_OPEN_BRACE,
    TOKEN_CLOSE_BRACE,
    TOKEN_OPEN_SQUARE,
    TOKEN_CLOSE_SQUARE,
    TOKEN_COMMA,
    TOKEN_COLON,
    TOKEN_SEMICOLON,
    TOKEN_DEFINES,  /* `=` or `:=` */
    TOKEN_AT_MOST,  /* `<` too */
    TOKEN_AT_LEAST, /* `>` too */
    TOKEN_EQUAL,
    TOKEN_UNEQUAL,
    TOKEN_IN,
    TOKEN_TRUE,
    TOKEN_PI,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_IMPLIES,
    TOKEN_OPERATOR, /* a sign or a reserved word of operators.c; its other words are TOKEN_NAME */
};

struct token {
    enum token_kind kind;
    const char *start;
    size_t length;
    double number; /* TOKEN_NUMBER only */
    struct place place;
};

struct lexer {
    struct token token;       /* the current one */
    const char *previous_end; /* where the one before it ended */
    const char *source;       /* what follows the current token in the file */
    struct place place;       /* of `source` */
};

/* Reads the first token. The phrase's strings must outlive the lexer and its tokens. */
void lexer_start(struct lexer *lexer, struct phrase phrase);
void lexer_advance(struct lexer *lexer);
/* Returns the token that comes `count` after the current one. */
struct token lexer_peek(struct lexer lexer, int count);

bool token_is(const struct token *token, const char *spelling);

/* Whether `text` is a single name and not a keyword, so that formulas can refer to it. */
bool lexer_is_name(const char *text);
