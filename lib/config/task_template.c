/* Copies what a task's instances are read from out of the loader's temporary memory. */
#include "lib/config/task_template.h"

#include <string.h>

static void *bytes_keep(struct loader *loader, const void *bytes, size_t count, size_t size)
{
    void *copy = loader_alloc(loader, loader->kept, count, size);
    return copy && count > 0 ? memcpy(copy, bytes, count * size) : copy;
}

/* A phrase's source runs on to the end of its file, so only as much is kept as the lexer looks at. */
static bool phrase_keep(struct loader *loader, struct phrase *phrase)
{
    if (phrase->source) {
        struct lexer lexer;
        lexer_start(&lexer, *phrase);
        while (lexer.token.kind != TOKEN_END)
            lexer_advance(&lexer);
        size_t length = strnlen(phrase->source, (size_t)(lexer.source - phrase->source) + 2);
        if (!(phrase->source = loader_keep(loader, phrase->source, length)))
            return false;
    }
    phrase->text = loader_keep(loader, phrase->text, strlen(phrase->text));
    return phrase->text != NULL;
}

/* Replaces `*slot` by a deep copy. */
static bool value_keep(struct loader *loader, const struct value **slot)
{
    struct value *value = bytes_keep(loader, *slot, 1, sizeof *value);
    if (!value)
        return false;
    *slot = value;
    bool ok = true;
    if (value->kind == VALUE_LIST) {
        const struct value **items = bytes_keep(loader, value->items, value->count, sizeof(struct value *));
        value->items = items;
        for (size_t i = 0; items && ok && i < value->count; i++)
            ok = value_keep(loader, &items[i]);
        return items && ok;
    }
    if (value->kind == VALUE_MAP) {
        struct key_value *pairs = bytes_keep(loader, value->pairs, value->count, sizeof *pairs);
        value->pairs = pairs;
        for (size_t i = 0; pairs && ok && i < value->count; i++)
            ok = value_keep(loader, &pairs[i].key) && value_keep(loader, &pairs[i].value);
        return pairs && ok;
    }
    return phrase_keep(loader, &value->phrase);
}

/* The copy is only looked up in, so its slots can live in the arena. */
static const struct name_map *symbols_keep(struct loader *loader, const struct name_map *symbols)
{
    struct name_map *map = bytes_keep(loader, symbols, 1, sizeof *map);
    if (!map || !(map->slots = bytes_keep(loader, symbols->slots, symbols->capacity, sizeof *map->slots)))
        return NULL;
    for (struct name_slot *slot = map->slots; slot < map->slots + map->capacity; slot++)
        if (slot->name && !(slot->value = bytes_keep(loader, slot->value, 1, sizeof(struct symbol))))
            return NULL;
    return map;
}

static bool region_keep(struct loader *loader, const struct scope *scope, struct key_value pair,
                        struct region_template *region)
{
    const struct symbol *symbol = name_map_get(scope->regions, pair.key->phrase.text);
    region->name = symbol->name;
    if (symbol->shape && !symbol->has_parameters) {
        region->shape = bytes_keep(loader, symbol->shape, 1, sizeof *symbol->shape);
        return region->shape != NULL;
    }
    region->pair = pair;
    return value_keep(loader, &region->pair.key) && value_keep(loader, &region->pair.value);
}

const struct task_template *template_keep(struct loader *loader, struct entry *model, const struct scope *scope,
                                          const struct value *regions, const struct value *formula)
{
    if (!model->kept_symbols && !(model->kept_symbols = symbols_keep(loader, &model->symbols)))
        return NULL;
    size_t count = regions ? regions->count : 0;
    struct task_template *template = loader_alloc(loader, loader->kept, 1, sizeof *template);
    struct region_template *kept = loader_alloc(loader, loader->kept, count, sizeof *kept);
    if (!template || !kept || !value_keep(loader, &formula))
        return NULL;
    for (size_t i = 0; i < count; i++)
        if (!region_keep(loader, scope, regions->pairs[i], &kept[i]))
            return NULL;
    *template = (struct task_template){model->kept_symbols, scope->window_unit_ns, count, kept, formula};
    return template;
}
