#include "lib/text/operators.h"

#include <string.h>

/* Each spelling has a space on either side. */
static const char *const spellings[] = {
    [OPERATOR_NOT] = " not ! ~ ¬ ",
    [OPERATOR_ALWAYS] = " G always alw globally [] □ ",
    [OPERATOR_EVENTUALLY] = " F eventually ev <> ◇ ◊ ",
    [OPERATOR_HISTORICALLY] = " H historically hist ",
    [OPERATOR_ONCE] = " O once ",
    [OPERATOR_NEXT] = " X next s_next sX ",
    [OPERATOR_PREVIOUS] = " Y prev s_prev sY ",
    [OPERATOR_RISE] = " rise ",
    [OPERATOR_FALL] = " fall ",
    [OPERATOR_UNTIL] = " U ",
    [OPERATOR_TEXTBOOK_UNTIL] = " until ",
    [OPERATOR_WEAK_UNTIL] = " W unless ",
    [OPERATOR_RELEASE] = " R release ",
    [OPERATOR_SINCE] = " S since ",
    [OPERATOR_IFF] = " iff <-> <=> ↔ ",
    [OPERATOR_XOR] = " xor ",
};

/* A word may end in the '_' that Breach and LaTeX put before a window. */
static bool has_underscore(const struct token *token)
{
    return token->length > 1 && token->start[token->length - 1] == '_';
}

static bool list_has(const char *list, const struct token *token)
{
    size_t length = token->length - has_underscore(token);
    for (const char *space = list; space[1]; space = strchr(space + 1, ' '))
        if (strncmp(space + 1, token->start, length) == 0 && space[length + 1] == ' ')
            return true;
    return false;
}

enum operator_kind operator_find(const struct token *token)
{
    if (token->kind != TOKEN_NAME && token->kind != TOKEN_OPERATOR)
        return OPERATOR_NONE;
    for (enum operator_kind kind = OPERATOR_NOT; kind <= OPERATOR_XOR; kind++)
        if (list_has(spellings[kind], token))
            return kind;
    return OPERATOR_NONE;
}

bool operator_counts_seconds(const struct token *token)
{
    return list_has(" alw ev hist globally ", token) ||
           (has_underscore(token) && list_has(" always eventually until once since ", token));
}
