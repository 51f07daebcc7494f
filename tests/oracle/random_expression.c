/* Writes random arithmetic expressions, for the tests of nonlinear models and curved regions. */
#include <string.h>

#include "tests/oracle/random_config.h"

/* Each # is an operand. Every pattern has a value for all operands, though some reach the very edge of a domain. */
static const char *const patterns[] = {
    "(# + #)",
    "(# - #)",
    "(# * #)",
    "(# * #)",
    "(# / (0.5 + (#)^2))",
    "(# / (-1 - abs(#)))",
    "(-#)",
    "(#)^2",
    "(#)^3",
    "(1 + abs(#))^(-2)",
    "abs(#)^1.5",
    "(2 + sin(#))^cos(#)",
    "sin(3 * #)",
    "cos(#)",
    "tan(1.3 * sin(#))",
    "sqrt(abs(#))",
    "sqrt(0.1 + (#)^2)",
    "exp(2 * cos(#))",
    "abs(#)",
    "min(#, #)",
    "max(#, #)",
    "exp(-(abs(#)))",
};

void draw_expression(struct random *random, const char *names, int depth, struct config_text *text)
{
    if (depth == 0) {
        char name = names[random_int(random, 0, (int)strlen(names) - 1)];
        if (random_chance(random, 0.5))
            config_text_add(text, "%c", name);
        else
            config_text_add(text, "(%c + %.2f)", name, random_real(random, -1, 1));
        return;
    }
    for (const char *at = patterns[random_int(random, 0, sizeof patterns / sizeof *patterns - 1)]; *at; at++) {
        if (*at == '#')
            draw_expression(random, names, random_int(random, 0, depth - 1), text);
        else
            config_text_add(text, "%c", *at);
    }
}
