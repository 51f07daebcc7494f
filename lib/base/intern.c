/* Open addressing with linear probing. The table is at most half full, so every probe ends. */
#include "lib/base/intern.h"

#include <string.h>

static uint32_t key_hash(const unsigned char *bytes, size_t size)
{
    uint64_t hash = size;
    for (size_t at = 0; at < size; at += 4) {
        uint32_t word = 0;
        memcpy(&word, bytes + at, size - at < 4 ? size - at : 4);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 29;
    }
    return (uint32_t)(hash >> 16);
}

/* Returns the slot that holds the key, or the free one where it belongs. */
static int *slot_find(const struct intern *intern, struct intern_key key)
{
    for (uint32_t at = key.hash;; at++) {
        int *slot = &intern->slots[at & (intern->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const struct intern_key *held = &intern->keys[*slot - 1];
        if (held->hash == key.hash && held->size == key.size &&
            (key.size == 0 || memcmp(held->bytes, key.bytes, key.size) == 0))
            return slot;
    }
}

int intern_add(struct intern *intern, const void *bytes, size_t size)
{
    if ((uint32_t)intern->count * 2 >= intern->slot_count) {
        intern->slot_count = intern->slot_count ? intern->slot_count * 4 : 16;
        intern->slots = SCRATCH_ZEROS(intern->memory, int, intern->slot_count);
        for (int i = 0; i < intern->count; i++)
            *slot_find(intern, intern->keys[i]) = i + 1;
    }
    struct intern_key key = {bytes, (uint32_t)size, key_hash(bytes, size)};
    int *slot = slot_find(intern, key);
    if (*slot == 0) {
        key.bytes = scratch_copy(intern->memory, bytes, size);
        SCRATCH_PUSH(intern->memory, struct intern_key, intern->keys, intern->count, key);
        *slot = intern->count;
    }
    return *slot - 1;
}
