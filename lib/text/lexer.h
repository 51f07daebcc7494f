/* Splits an expression or a formula into tokens, each with its place in the file. */
#pragma once

#include <stddef.h>

#include "lib/base/error.h"

struct phrase {
    const char *text;
    /* The same characters as they stand in the file, where indentation and line breaks differ. NULL: as in `text`. */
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
    TOKEN_OPEN_SQUARE,
    TOKEN_CLOSE_SQUARE,
    TOKEN_COMMA,
    TOKEN_COLON,
    TOKEN_AT_MOST,
    TOKEN_AT_LEAST,
    TOKEN_IN,
    TOKEN_TRUE,
    TOKEN_PI,
    TOKEN_NOT,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_IMPLIES,
    TOKEN_ALWAYS,
    TOKEN_EVENTUALLY,
    TOKEN_UNTIL, /* the word; G, F and U are names, since a model may use them as such */
};

struct token {
    enum token_kind kind;
    const char *start;
    size_t length;
    double number;
    struct place place;
};

struct lexer {
    struct token token;       /* the current one */
    const char *previous_end; /* where the one before it ended */
    const char *source;       /* what follows the current token in the file */
    struct place place;       /* of `source` */
};

void lexer_start(struct lexer *lexer, struct phrase phrase);
void lexer_advance(struct lexer *lexer);

bool token_is(const struct token *token, const char *spelling);

/* Whether formulas can refer to something called `text`. */
bool lexer_is_name(const char *text);
