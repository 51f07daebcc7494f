/* The spellings of the operators that take conditions, apart from `and`, `or` and `->`. */
#pragma once

#include "lib/text/lexer.h"

enum operator_kind {
    OPERATOR_NONE,
    OPERATOR_NOT,
    OPERATOR_ALWAYS,
    OPERATOR_EVENTUALLY,
    OPERATOR_HISTORICALLY,
    OPERATOR_ONCE,
    OPERATOR_NEXT,
    OPERATOR_PREVIOUS,
    OPERATOR_RISE,
    OPERATOR_FALL,
    OPERATOR_UNTIL, /* this one and those below stand between their operands */
    OPERATOR_TEXTBOOK_UNTIL,
    OPERATOR_WEAK_UNTIL,
    OPERATOR_RELEASE,
    OPERATOR_SINCE,
    OPERATOR_IFF, /* this one and the next bind more loosely than `->` */
    OPERATOR_XOR,
};

/* The operator that the token can spell. Most such words may be names as well, which the caller must rule out. */
enum operator_kind operator_find(const struct token *token);

/* Whether the spelling comes from Breach or MoonLight, whose windows count seconds. */
bool operator_counts_seconds(const struct token *token);
