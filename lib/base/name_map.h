/* A hash table from names to pointers. It copies neither, so names must outlive it. A zeroed map is empty. */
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

/* Both return NULL if the name is absent. For name_map_find(), `name` need not end in a NUL. */
void *name_map_find(const struct name_map *map, const char *name, size_t length);
void *name_map_get(const struct name_map *map, const char *name);

/* Starts to load the name's slot into the processor's cache, ahead of a lookup. */
void name_map_prefetch(const struct name_map *map, const char *name);

/* Adds or replaces. Returns false if memory runs out. */
bool name_map_put(struct name_map *map, const char *name, void *value);

void name_map_free(struct name_map *map);
