/*
 * A scratch is a stack-like allocator with a budget of bytes and a budget of work. Running out of either, or of real
 * memory, calls longjmp() on `escape` with an enum scratch_failure. So allocations never return NULL, and code that
 * keeps all its data in a scratch needs no error paths and cannot leak. Work is counted rather than timed, so that
 * results are the same on every run. A scratch is for one thread at a time.
 */
#pragma once

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum scratch_failure {
    SCRATCH_NO_MEMORY = 1,
    SCRATCH_NO_WORK, /* the work budget is used up */
    SCRATCH_REFUSED, /* the input is not acceptable; any error message has been set already */
};

struct scratch {
    struct scratch_chunk *first, *current; /* the list of chunks, and the one being filled */
    char *top, *end;
    size_t bytes, max_bytes; /* the total size of the chunks, and its limit */
    uint64_t work, max_work; /* a unit is about one multiply-add; UINT64_MAX is no limit */
    jmp_buf *escape;
};

/* A saved position. Releasing to it gives back everything that was allocated since. */
struct scratch_mark {
    struct scratch_chunk *chunk;
    char *top, *end;
};

/* The work budget starts unlimited. */
void scratch_init(struct scratch *scratch, size_t max_bytes, jmp_buf *escape);
/* Frees all chunks. The scratch is then as scratch_init() left it, and may be used again. */
void scratch_destroy(struct scratch *scratch);
_Noreturn void scratch_fail(struct scratch *scratch, enum scratch_failure failure);
/* The slow path of scratch_take(): moves on to a chunk that has at least `size` bytes. */
void scratch_open_chunk(struct scratch *scratch, size_t size);
void *scratch_copy(struct scratch *scratch, const void *bytes, size_t size);
void *scratch_zeroed(struct scratch *scratch, size_t size);

/* Allocates `size` bytes, aligned to 8 and not zeroed. */
static inline void *scratch_take(struct scratch *scratch, size_t size)
{
    size = (size + 7) & ~(size_t)7;
    if (!scratch->top || size > (size_t)(scratch->end - scratch->top))
        scratch_open_chunk(scratch, size);
    void *memory = scratch->top;
    scratch->top += size;
    return memory;
}

/* Gives back the latest allocation from `end` on, which must be aligned to 8. */
static inline void scratch_trim(struct scratch *scratch, void *end)
{
    scratch->top = end;
}

/*
 * Returns `items`, or a larger copy of it, with room for the item at index `count`. `items` must be NULL or the result
 * of an earlier call, since its capacity is inferred from `count`.
 */
static inline void *scratch_grow(struct scratch *scratch, void *items, size_t count, size_t item_size)
{
    const size_t first_capacity = 8;
    if (!items)
        return scratch_take(scratch, first_capacity * item_size);
    /* Capacities are powers of two, so the count alone tells when one may be full. */
    if (count < first_capacity || (count & (count - 1)) != 0)
        return items;
    return memcpy(scratch_take(scratch, 2 * count * item_size), items, count * item_size);
}

static inline void scratch_spend(struct scratch *scratch, uint64_t work)
{
    scratch->work += work;
    if (scratch->work > scratch->max_work)
        scratch_fail(scratch, SCRATCH_NO_WORK);
}

/*
 * Fails with SCRATCH_NO_WORK unless the work budget is unlimited. Call it before work that allocates outside the
 * scratch, or whose cost cannot be counted as it goes.
 */
static inline void scratch_demand_long_work(struct scratch *scratch)
{
    if (scratch->max_work != UINT64_MAX)
        scratch_fail(scratch, SCRATCH_NO_WORK);
}

static inline struct scratch_mark scratch_mark(const struct scratch *scratch)
{
    return (struct scratch_mark){scratch->current, scratch->top, scratch->end};
}

/* Released bytes stay readable until they are allocated again. A zeroed mark releases everything. */
static inline void scratch_release(struct scratch *scratch, struct scratch_mark mark)
{
    scratch->current = mark.chunk;
    scratch->top = mark.top;
    scratch->end = mark.end;
}

#define SCRATCH_ARRAY(scratch, type, count) ((type *)scratch_take(scratch, sizeof(type) * (size_t)(count)))
#define SCRATCH_ZEROS(scratch, type, count) ((type *)scratch_zeroed(scratch, sizeof(type) * (size_t)(count)))
/* Appends `item` to the array `items`, which may move, and increments `count`. Start from NULL and 0. */
#define SCRATCH_PUSH(scratch, type, items, count, item)                                                                \
    do {                                                                                                               \
        type pushed = (item);                                                                                          \
        (items) = scratch_grow(scratch, (void *)(items), (size_t)(count), sizeof(type));                               \
        (items)[(count)++] = pushed;                                                                                   \
    } while (0)
