#include "lib/text/parse.h"

#include "lib/text/parser_internal.h"

static struct parse_node *phrase_parse(const struct scope *scope, struct phrase phrase, enum parse_context context,
                                       struct error *error)
{
    struct parser parser = {.scope = scope, .context = context, .error = error};
    lexer_start(&parser.lexer, phrase);
    return parser_whole(&parser, rule_quantity);
}

bool parse_constant(const struct scope *scope, struct phrase phrase, double *value, struct error *error)
{
    struct arena arena = {0};
    struct scope temporary = *scope;
    temporary.arena = &arena;
    const struct parse_node *node = phrase_parse(&temporary, phrase, CONTEXT_CONSTANT, error);
    bool parsed = node != NULL;
    if (parsed)
        *value = node->expr.number;
    arena_free(&arena);
    return parsed;
}

const struct expr *parse_expression(const struct scope *scope, struct phrase phrase, struct error *error)
{
    const struct parse_node *node = phrase_parse(scope, phrase, CONTEXT_DYNAMICS, error);
    return node ? &node->expr : NULL;
}

bool parse_region(const struct scope *scope, struct symbol *region, struct error *error)
{
    struct parser parser = {.scope = scope, .context = CONTEXT_REGION, .error = error};
    return region_expand(&parser, region, &(struct token){.place = region->phrase.place}) != NULL;
}
