/* Declares and looks up the names that formulas can use: constants, states, signals, inputs, parameters and regions. */
#include <string.h>

#include "lib/config/config_internal.h"
#include "lib/text/suggest.h"

bool symbol_check_name(struct loader *loader, const struct scope *scope, const struct value *name)
{
    static const char *const nouns[] = {"a constant", "a state", "an input", "a region", "a signal", "a parameter"};
    const char *text = name->phrase.text;
    if (!lexer_is_name(text) || strlen(text) > MAX_NAME_BYTES)
        return error_at(loader->error, name->place,
                        "'%.80s' cannot be used in formulas: a name has up to %d letters, digits and '_', does not "
                        "start with a digit, and is not a keyword",
                        text, MAX_NAME_BYTES);
    const struct symbol *earlier = name_map_get(scope->variables, text);
    if (!earlier && scope->regions)
        earlier = name_map_get(scope->regions, text);
    if (earlier)
        return error_at(loader->error, name->place, "'%s' is already the name of %s", text, nouns[earlier->kind]);
    return true;
}

struct symbol *symbol_add(struct loader *loader, struct name_map *symbols, const char *name, enum symbol_kind kind)
{
    struct symbol *symbol = arena_alloc(&loader->temporary, 1, sizeof *symbol);
    if (!symbol || !name_map_put(symbols, name, symbol)) {
        error_set(loader->error, "out of memory");
        return NULL;
    }
    *symbol = (struct symbol){.kind = kind, .name = name};
    return symbol;
}

struct symbol *symbol_declare(struct loader *loader, const struct scope *scope, struct name_map *symbols,
                              const struct value *name, enum symbol_kind kind)
{
    if (!symbol_check_name(loader, scope, name))
        return NULL;
    const char *kept = loader_keep(loader, name->phrase.text, strlen(name->phrase.text));
    return kept ? symbol_add(loader, symbols, kept, kind) : NULL;
}

bool symbol_find_state(struct loader *loader, const struct model_spec *model, const struct value *name, int *index)
{
    if (!value_expect(loader, name, VALUE_SCALAR, "a state's name"))
        return false;
    struct suggestion suggestion = suggestion_start(name->phrase.text, strlen(name->phrase.text));
    for (*index = 0; *index < model_count_reported(model); ++*index) {
        if (strcmp(model->states[*index].name, name->phrase.text) == 0)
            return true;
        suggestion_offer(&suggestion, model->states[*index].name);
    }
    return error_at(loader->error, name->place, "unknown state variable '%.80s' of model '%s'%s", name->phrase.text,
                    model->name, suggestion.text);
}

bool symbol_find_modelled_state(struct loader *loader, const struct model_spec *model, const struct value *name,
                                int *index)
{
    if (!symbol_find_state(loader, model, name, index))
        return false;
    return !model_is_signal(model, *index) ||
           error_at(loader->error, name->place, "'%s' is a signal, and only a variable under 'state' can stand here",
                    name->phrase.text);
}
