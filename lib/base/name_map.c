/* Open addressing with linear probing. The capacity is a power of two and at least twice the count, so probes end. */
#include "lib/base/name_map.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* FNV-1a. The high half is folded in, because the low bits, which choose the slot, mix poorly. */
static size_t name_hash(const char *name, size_t length)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)name[i]) * 0x100000001b3;
    return (size_t)(hash ^ (hash >> 32));
}

/* The slot that holds the name, or the free one where it belongs. */
static struct name_slot *slot_find(const struct name_map *map, const char *name, size_t length)
{
    for (size_t i = name_hash(name, length);; i++) {
        struct name_slot *slot = &map->slots[i & (map->capacity - 1)];
        if (!slot->name || (strncmp(slot->name, name, length) == 0 && slot->name[length] == '\0'))
            return slot;
    }
}

static bool map_grow(struct name_map *map)
{
    struct name_map old = *map;
    size_t capacity = old.capacity ? 2 * old.capacity : 16;
    struct name_slot *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    map->slots = slots;
    map->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].name)
            *slot_find(map, old.slots[i].name, strlen(old.slots[i].name)) = old.slots[i];
    free(old.slots);
    return true;
}

void *name_map_find(const struct name_map *map, const char *name, size_t length)
{
    return map->count ? slot_find(map, name, length)->value : NULL;
}

void *name_map_get(const struct name_map *map, const char *name)
{
    return name_map_find(map, name, strlen(name));
}

void name_map_prefetch(const struct name_map *map, const char *name)
{
    if (map->count)
        __builtin_prefetch(&map->slots[name_hash(name, strlen(name)) & (map->capacity - 1)]);
}

bool name_map_put(struct name_map *map, const char *name, void *value)
{
    if (2 * map->count >= map->capacity && !map_grow(map))
        return false;
    struct name_slot *slot = slot_find(map, name, strlen(name));
    map->count += !slot->name;
    *slot = (struct name_slot){name, value};
    return true;
}

void name_map_free(struct name_map *map)
{
    free(map->slots);
    *map = (struct name_map){0};
}
