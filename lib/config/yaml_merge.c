/* The mapping's own keys are all registered first. Merging then skips every key that is registered already. */
#include "lib/config/yaml_merge.h"

#include <string.h>

#include "lib/base/buffer.h"
#include "lib/base/name_map.h"

struct merger {
    struct name_map keys;
    struct buffer pairs;
    struct error *error;
};

static bool key_add(struct merger *merger, const struct value *key)
{
    return name_map_put(&merger->keys, key->phrase.text, (void *)key) ||
           error_at(merger->error, key->place, "out of memory");
}

static bool key_check(struct merger *merger, const struct value *key)
{
    if (key->kind == VALUE_LIST || key->kind == VALUE_MAP)
        return error_at(merger->error, key->place, "a key must be a plain name");
    const struct value *earlier = name_map_get(&merger->keys, key->phrase.text);
    if (earlier)
        return error_at(merger->error, key->place, "duplicate key '%.80s', first given on line %d", key->phrase.text,
                        earlier->place.line);
    return key_add(merger, key);
}

static bool map_merge(struct merger *merger, const struct value *source, struct place place)
{
    if (source->kind != VALUE_MAP)
        return error_at(merger->error, place, "'<<' takes a mapping or a list of mappings");
    for (size_t i = 0; i < source->count; i++) {
        const struct key_value *pair = &source->pairs[i];
        if (name_map_get(&merger->keys, pair->key->phrase.text))
            continue;
        if (!key_add(merger, pair->key))
            return false;
        buffer_add(&merger->pairs, pair, sizeof *pair);
    }
    return true;
}

static bool pair_add(struct merger *merger, struct key_value pair)
{
    if (strcmp(pair.key->phrase.text, "<<") != 0) {
        buffer_add(&merger->pairs, &pair, sizeof pair);
        return true;
    }
    if (pair.value->kind != VALUE_LIST)
        return map_merge(merger, pair.value, pair.key->place);
    for (size_t i = 0; i < pair.value->count; i++)
        if (!map_merge(merger, pair.value->items[i], pair.key->place))
            return false;
    return true;
}

bool merge_pairs(struct value *map, const struct value *const *children, size_t count, struct arena *arena,
                 struct error *error)
{
    struct merger merger = {.error = error};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = key_check(&merger, children[2 * i]);
    for (size_t i = 0; ok && i < count; i++)
        ok = pair_add(&merger, (struct key_value){children[2 * i], children[2 * i + 1]});

    map->count = merger.pairs.length / sizeof(struct key_value);
    map->pairs = (const void *)arena_copy(arena, merger.pairs.data, merger.pairs.length);
    if (ok && (!map->pairs || merger.pairs.failed))
        ok = error_at(error, map->place, "out of memory");
    name_map_free(&merger.keys);
    buffer_free(&merger.pairs);
    return ok;
}
