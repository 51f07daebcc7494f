#include "tools/stmonctl/online/json_fields.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *field_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "-";
}

long long field_number(const json_t *object, const char *key)
{
    const json_t *number = json_object_get(object, key);
    return json_is_integer(number) ? json_integer_value(number) : -1;
}

bool field_is_true(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static bool colour_is_wanted(void)
{
    const char *no_color = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return !(no_color && *no_color) && !(terminal && strcmp(terminal, "dumb") == 0) && isatty(STDOUT_FILENO);
}

void print_coloured(const char *word)
{
    static const struct {
        const char *word, *colour;
    } palette[] = {
        {"violated", "1;31"}, {"lost", "31"},     {"uncertain", "33"},   {"inconclusive", "33"},
        {"late", "33"},       {"feasible", "32"}, {"satisfied", "1;32"}, {"recovered", "32"},
    };
    for (size_t i = 0; i < sizeof palette / sizeof *palette; i++) {
        if (strcmp(word, palette[i].word) == 0 && colour_is_wanted()) {
            printf("\033[%sm%s\033[0m", palette[i].colour, word);
            return;
        }
    }
    fputs(word, stdout);
}
