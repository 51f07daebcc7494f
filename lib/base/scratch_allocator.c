/*
 * Memory comes from a list of chunks that only scratch_destroy() frees. Releasing just moves the position back, so a
 * scratch that is used over and over soon stops calling malloc().
 */
#include "lib/base/scratch_allocator.h"

#include <stdlib.h>
#include <string.h>

enum {
    SMALLEST_CHUNK = 16 << 10,
    LARGEST_USUAL_CHUNK = 4 << 20,
};

struct scratch_chunk {
    struct scratch_chunk *next;
    size_t size;
    double memory[];
};

void scratch_init(struct scratch *scratch, size_t max_bytes, jmp_buf *escape)
{
    *scratch = (struct scratch){.max_bytes = max_bytes, .max_work = UINT64_MAX, .escape = escape};
}

void scratch_destroy(struct scratch *scratch)
{
    for (struct scratch_chunk *chunk = scratch->first, *next; chunk; chunk = next) {
        next = chunk->next;
        free(chunk);
    }
    scratch_init(scratch, scratch->max_bytes, scratch->escape);
}

void scratch_fail(struct scratch *scratch, enum scratch_failure failure)
{
    longjmp(*scratch->escape, (int)failure);
}

static struct scratch_chunk *chunk_new(struct scratch *scratch, size_t size)
{
    /* A new chunk is about as large as all earlier ones together, up to a limit, which keeps the list short. */
    size_t usual = SMALLEST_CHUNK + (scratch->bytes < LARGEST_USUAL_CHUNK ? scratch->bytes : LARGEST_USUAL_CHUNK);
    if (size < usual)
        size = usual;
    struct scratch_chunk *chunk = size <= scratch->max_bytes - scratch->bytes ? malloc(sizeof *chunk + size) : NULL;
    if (!chunk)
        scratch_fail(scratch, SCRATCH_NO_MEMORY);
    chunk->next = NULL;
    chunk->size = size;
    scratch->bytes += size;
    return chunk;
}

void scratch_open_chunk(struct scratch *scratch, size_t size)
{
    struct scratch_chunk **link = scratch->current ? &scratch->current->next : &scratch->first;
    while (*link && (*link)->size < size)
        link = &(*link)->next;
    if (!*link)
        *link = chunk_new(scratch, size);
    scratch->current = *link;
    scratch->top = (char *)(*link)->memory;
    scratch->end = scratch->top + (*link)->size;
}

void *scratch_copy(struct scratch *scratch, const void *bytes, size_t size)
{
    void *memory = scratch_take(scratch, size);
    /* The source may be released scratch, which can overlap. */
    return size ? memmove(memory, bytes, size) : memory;
}

void *scratch_zeroed(struct scratch *scratch, size_t size)
{
    return memset(scratch_take(scratch, size), 0, size);
}
