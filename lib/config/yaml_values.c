/* Values of the expected shape, or an error that says what was expected. */
#include <string.h>
#include <strings.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/config_internal.h"
#include "lib/text/suggest.h"

bool value_expect(struct loader *loader, const struct value *value, enum value_kind kind, const char *what)
{
    static const char *const nouns[] = {"nothing", "a single value", "a list", "a mapping"};
    if (value->kind == kind)
        return true;
    return error_at(loader->error, value->place, "expected %s for %s, found %s", nouns[kind], what, nouns[value->kind]);
}

bool value_expect_two(struct loader *loader, const struct value *value, const char *what)
{
    return (value->kind == VALUE_LIST && value->count == 2) ||
           error_at(loader->error, value->place, "expected %s", what);
}

static bool key_unknown(struct loader *loader, const struct value *key, const char *what, const struct field *fields)
{
    const char *word = key->phrase.text;
    struct suggestion suggestion = suggestion_start(word, strlen(word));
    struct buffer known = {0};
    for (const struct field *field = fields; field->key; field++) {
        suggestion_offer(&suggestion, field->key);
        buffer_format(&known, "%s%s", field == fields ? "; the keys are " : ", ", field->key);
    }
    error_at(loader->error, key->place, "unknown key '%.80s' in %s%s", word, what,
             suggestion.text[0] ? suggestion.text : buffer_text(&known));
    buffer_free(&known);
    return false;
}

bool fields_read(struct loader *loader, struct key_value owner, const char *what, const struct field *fields)
{
    const struct value *map = owner.value;
    if (map->kind != VALUE_NULL && !value_expect(loader, map, VALUE_MAP, what))
        return false;
    for (size_t i = 0; i < map->count; i++) {
        const struct key_value *pair = &map->pairs[i];
        const struct field *field = fields;
        while (field->key && strcmp(field->key, pair->key->phrase.text) != 0)
            field++;
        if (!field->key && strncmp(pair->key->phrase.text, "x-", 2) != 0) /* x- keys are a home for anchors */
            return key_unknown(loader, pair->key, what, fields);
        if (field->key && pair->value->kind != VALUE_NULL)
            *field->value = pair->value;
    }
    for (const struct field *field = fields; field->key; field++)
        if (field->required && !*field->value)
            return error_at(loader->error, (owner.key ? owner.key : map)->place, "%s needs '%s'", what, field->key);
    return true;
}

bool value_read_number(struct loader *loader, const struct scope *scope, const struct value *value, double *number)
{
    return value_expect(loader, value, VALUE_SCALAR, "a number") &&
           parse_constant(scope, value->phrase, number, loader->error);
}

bool value_read_choice(struct loader *loader, const struct value *value, const char *yes, const char *no, bool *chosen)
{
    const char *text = value->kind == VALUE_SCALAR ? value->phrase.text : "";
    *chosen = strcasecmp(text, yes) == 0;
    if (*chosen || strcasecmp(text, no) == 0)
        return true;
    struct suggestion suggestion = suggestion_start(text, strlen(text));
    suggestion_offer(&suggestion, yes);
    suggestion_offer(&suggestion, no);
    return error_at(loader->error, value->place, "expected '%s' or '%s'%s", yes, no, suggestion.text);
}

size_t value_items(const struct value *const *value, const struct value *const **items)
{
    bool list = *value && (*value)->kind == VALUE_LIST;
    *items = list ? (*value)->items : value;
    return list ? (*value)->count : *value != NULL;
}

void *loader_alloc(struct loader *loader, struct arena *arena, size_t count, size_t size)
{
    void *memory = arena_alloc(arena, count, size);
    if (!memory)
        error_set(loader->error, "out of memory");
    return memory;
}

const char *loader_keep(struct loader *loader, const char *text, size_t length)
{
    char *copy = loader_alloc(loader, loader->kept, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

const char *section_noun(enum section section)
{
    static const char *const nouns[SECTION_COUNT] = {"model", "task", "vehicle"};
    return nouns[section];
}

struct entry *loader_find(struct loader *loader, enum section section, const struct value *name)
{
    if (!value_expect(loader, name, VALUE_SCALAR, "a name"))
        return NULL;
    const struct name_map *entries = &loader->sections[section].by_name;
    struct entry *entry = name_map_get(entries, name->phrase.text);
    if (entry)
        return entry;
    struct suggestion suggestion = suggestion_start(name->phrase.text, strlen(name->phrase.text));
    suggestion_offer_map(&suggestion, entries);
    error_at(loader->error, name->place, "unknown %s '%.80s'%s", section_noun(section), name->phrase.text,
             suggestion.text);
    return NULL;
}

bool value_read_path(struct loader *loader, const struct value *value, const char **path)
{
    if (!value_expect(loader, value, VALUE_SCALAR, "a path"))
        return false;
    if (value->phrase.text[0] == '\0')
        return error_at(loader->error, value->place, "the path is empty");
    *path = source_resolve(value->phrase.text, value->place.file, loader->kept);
    return *path || error_at(loader->error, value->place, "out of memory");
}
