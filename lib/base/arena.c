/*
 * A bump allocator over a list of blocks. Blocks double in size up to a limit, and a larger request gets a block of its
 * own size. Only the newest block is allocated from. No byte is handed out twice, so calloc() does all the zeroing.
 */
#include "lib/base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BLOCK_BYTES = 4096,
    DOUBLING_LIMIT_BYTES = 1 << 20,
};

struct arena_block {
    struct arena_block *previous;
    size_t used, capacity; /* in words */
    uint64_t words[];
};

static struct arena_block *block_add(struct arena *arena, size_t words)
{
    size_t capacity = arena->last ? 2 * arena->last->capacity : FIRST_BLOCK_BYTES / sizeof(uint64_t);
    if (capacity > DOUBLING_LIMIT_BYTES / sizeof(uint64_t))
        capacity = DOUBLING_LIMIT_BYTES / sizeof(uint64_t);
    if (capacity < words)
        capacity = words;

    struct arena_block *block = calloc(1, sizeof *block + capacity * sizeof(uint64_t));
    if (!block)
        return NULL;
    block->previous = arena->last;
    block->capacity = capacity;
    arena->last = block;
    return block;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / 2 / size)
        return NULL;
    size_t words = (count * size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    struct arena_block *block = arena->last;
    if (!block || block->capacity - block->used < words)
        block = block_add(arena, words);
    if (!block)
        return NULL;
    block->used += words;
    return block->words + block->used - words;
}

char *arena_copy(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1, 1);
    if (copy && length > 0)
        memcpy(copy, text, length);
    return copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text));
}

void arena_free(struct arena *arena)
{
    while (arena->last) {
        struct arena_block *block = arena->last;
        arena->last = block->previous;
        free(block);
    }
}
