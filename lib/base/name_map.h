/* A hash table from names to pointers. It owns neither. A zeroed map is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct name_map {
    size_t count, capacity;
    struct name_slot {
        const char *name; /* NULL in a free slot */
        void *value;
    } * slots;
};

/* `name` need not end in a NUL. Returns NULL if it is absent. */
void *name_map_find(const struct name_map *map, const char *name, size_t length);
void *name_map_get(const struct name_map *map, const char *name);

/* Hints that the name will soon be looked up. */
void name_map_prefetch(const struct name_map *map, const char *name);

/* Adds or replaces. Returns false if memory runs out. */
bool name_map_put(struct name_map *map, const char *name, void *value);

void name_map_free(struct name_map *map);
