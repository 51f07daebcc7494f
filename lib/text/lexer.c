/*
 * Tokens are cut from the phrase's decoded text. A second cursor follows through the file's own text, only to give each
 * token its line and column.
 */
#include "lib/text/lexer.h"

#include <ctype.h>
#include <string.h>

#include "lib/text/duration.h"
#include "lib/text/encoding.h"

struct spelling {
    const char *text;
    enum token_kind kind;
};

/* The first match wins, so longer spellings come first. `**` is listed so that an error quotes it whole. */
static const struct spelling punctuation[] = {
    {"<->", TOKEN_OPERATOR},   {"<=>", TOKEN_OPERATOR}, {"!==", TOKEN_UNEQUAL},   {"<=", TOKEN_AT_MOST},
    {"=<", TOKEN_AT_MOST},     {">=", TOKEN_AT_LEAST},  {"->", TOKEN_IMPLIES},    {"=>", TOKEN_IMPLIES},
    {"&&", TOKEN_AND},         {"/\\", TOKEN_AND},      {"||", TOKEN_OR},         {"\\/", TOKEN_OR},
    {"==", TOKEN_EQUAL},       {"!=", TOKEN_UNEQUAL},   {"~=", TOKEN_UNEQUAL},    {"**", TOKEN_INVALID},
    {"[]", TOKEN_OPERATOR},    {"<>", TOKEN_OPERATOR},  {":=", TOKEN_DEFINES},    {"=", TOKEN_DEFINES},
    {"<", TOKEN_AT_MOST},      {">", TOKEN_AT_LEAST},   {"&", TOKEN_AND},         {"|", TOKEN_OR},
    {"!", TOKEN_OPERATOR},     {"~", TOKEN_OPERATOR},   {"+", TOKEN_PLUS},        {"-", TOKEN_MINUS},
    {"*", TOKEN_TIMES},        {"/", TOKEN_DIVIDE},     {"^", TOKEN_POWER},       {"(", TOKEN_OPEN},
    {")", TOKEN_CLOSE},        {"{", TOKEN_OPEN_BRACE}, {"}", TOKEN_CLOSE_BRACE}, {"[", TOKEN_OPEN_SQUARE},
    {"]", TOKEN_CLOSE_SQUARE}, {",", TOKEN_COMMA},      {":", TOKEN_COLON},       {";", TOKEN_SEMICOLON},
    {"≤", TOKEN_AT_MOST},      {"≥", TOKEN_AT_LEAST},   {"≠", TOKEN_UNEQUAL},     {"∧", TOKEN_AND},
    {"∨", TOKEN_OR},           {"→", TOKEN_IMPLIES},    {"⇒", TOKEN_IMPLIES},     {"↔", TOKEN_OPERATOR},
    {"¬", TOKEN_OPERATOR},     {"□", TOKEN_OPERATOR},   {"◇", TOKEN_OPERATOR},    {"◊", TOKEN_OPERATOR},
};

/* A config that uses any other word as a name must keep loading, so this list cannot grow. */
static const struct spelling keywords[] = {
    {"in", TOKEN_IN},           {"true", TOKEN_TRUE},
    {"pi", TOKEN_PI},           {"not", TOKEN_OPERATOR},
    {"and", TOKEN_AND},         {"or", TOKEN_OR},
    {"implies", TOKEN_IMPLIES}, {"always", TOKEN_OPERATOR},
    {"alw_", TOKEN_OPERATOR},   {"eventually", TOKEN_OPERATOR},
    {"ev_", TOKEN_OPERATOR},    {"until", TOKEN_OPERATOR},
};

bool token_is(const struct token *token, const char *spelling)
{
    return strlen(spelling) == token->length && strncmp(token->start, spelling, token->length) == 0;
}

static void word_scan(struct token *token)
{
    while (isalnum((unsigned char)token->start[token->length]) || token->start[token->length] == '_')
        token->length++;
    token->kind = TOKEN_NAME;
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (token_is(token, keywords[i].text))
            token->kind = keywords[i].kind;
}

static void punctuation_scan(struct token *token)
{
    for (size_t i = 0; i < sizeof punctuation / sizeof *punctuation; i++) {
        token->length = strlen(punctuation[i].text);
        token->kind = punctuation[i].kind;
        if (token_is(token, punctuation[i].text))
            return;
    }
    token->kind = TOKEN_INVALID;
    token->length = 1;
    while (byte_is_continuation(token->start[token->length]))
        token->length++;
}

static struct token token_scan(const char *text)
{
    struct token token = {.kind = TOKEN_END, .start = text + strspn(text, " \t\r\n")};
    if (*token.start == '\0')
        return token;
    token.length = number_scan(token.start, &token.number);
    if (token.length > 0)
        token.kind = TOKEN_NUMBER;
    else if (isalpha((unsigned char)*token.start) || *token.start == '_')
        word_scan(&token);
    else
        punctuation_scan(&token);
    return token;
}

/* Moves the file's cursor on by one byte. Columns count characters, not bytes. */
static void source_step(struct lexer *lexer)
{
    char passed = *lexer->source++;
    if (passed == '\n') {
        lexer->place.line++;
        lexer->place.column = 1;
    } else if (!byte_is_continuation(passed)) {
        lexer->place.column++;
    }
}

/*
 * Moves the file's cursor over white space, escaped or not, to the current token, and then past the token. If the token
 * is spelt with escapes in the file, the cursor stops where they differ, and later places are approximate.
 */
static void token_locate(struct lexer *lexer)
{
    while (lexer->token.kind != TOKEN_END && *lexer->source) {
        if (lexer->source[0] == '\\' && lexer->source[1] && strchr("nrt \n", lexer->source[1]))
            source_step(lexer);
        else if (!isspace((unsigned char)*lexer->source))
            break;
        source_step(lexer);
    }
    lexer->token.place = lexer->place;
    for (size_t i = 0; i < lexer->token.length && *lexer->source == lexer->token.start[i]; i++)
        source_step(lexer);
}

void lexer_advance(struct lexer *lexer)
{
    lexer->previous_end = lexer->token.start + lexer->token.length;
    lexer->token = token_scan(lexer->previous_end);
    token_locate(lexer);
}

struct token lexer_peek(struct lexer lexer, int count)
{
    while (count-- > 0)
        lexer_advance(&lexer);
    return lexer.token;
}

void lexer_start(struct lexer *lexer, struct phrase phrase)
{
    *lexer = (struct lexer){
        .token.start = phrase.text, .source = phrase.source ? phrase.source : phrase.text, .place = phrase.place};
    lexer_advance(lexer);
}

bool lexer_is_name(const char *text)
{
    struct token token = token_scan(text);
    return token.kind == TOKEN_NAME && token.length == strlen(text);
}
