/*
 * Stack-like memory with a budget of bytes and of work. Running out of either, or of real memory, leaves through
 * `escape`, so the geometry needs no error paths and cannot leak. Work is counted, not timed, so results repeat.
 */
#pragma once

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>

enum scratch_failure {
    SCRATCH_NO_MEMORY = 1,
    SCRATCH_NO_WORK,
    SCRATCH_REFUSED, /* the caller has set an error message */
};

struct scratch {
    struct scratch_chunk *first, *current;
    char *top, *end;
    size_t bytes, max_bytes;
    uint64_t work, max_work; /* a unit is about one multiply-add */
    jmp_buf *escape;
};

struct scratch_mark {
    struct scratch_chunk *chunk;
    char *top, *end;
};

void scratch_init(struct scratch *scratch, size_t max_bytes, jmp_buf *escape);
void scratch_destroy(struct scratch *scratch);
_Noreturn void scratch_fail(struct scratch *scratch, enum scratch_failure failure);
void scratch_open_chunk(struct scratch *scratch, size_t size);
void *scratch_copy(struct scratch *scratch, const void *bytes, size_t size);
void *scratch_zeroed(struct scratch *scratch, size_t size);

/* Returns `items`, or a larger copy of it, with room for item number `count`. It must have grown from NULL here. */
void *scratch_grow(struct scratch *scratch, void *items, size_t count, size_t item_size);

static inline void *scratch_take(struct scratch *scratch, size_t size)
{
    size = (size + 7) & ~(size_t)7;
    if (!scratch->top || size > (size_t)(scratch->end - scratch->top))
        scratch_open_chunk(scratch, size);
    void *memory = scratch->top;
    scratch->top += size;
    return memory;
}

static inline void scratch_spend(struct scratch *scratch, uint64_t work)
{
    scratch->work += work;
    if (scratch->work > scratch->max_work)
        scratch_fail(scratch, SCRATCH_NO_WORK);
}

/* Leaves at once if work is limited at all: what follows allocates, or is too slow to count finely. */
static inline void scratch_demand_long_work(struct scratch *scratch)
{
    if (scratch->max_work != UINT64_MAX)
        scratch_fail(scratch, SCRATCH_NO_WORK);
}

static inline struct scratch_mark scratch_mark(const struct scratch *scratch)
{
    return (struct scratch_mark){scratch->current, scratch->top, scratch->end};
}

/* Released bytes stay readable until they are taken again. The zero mark releases everything. */
static inline void scratch_release(struct scratch *scratch, struct scratch_mark mark)
{
    scratch->current = mark.chunk;
    scratch->top = mark.top;
    scratch->end = mark.end;
}

#define SCRATCH_ARRAY(scratch, type, count) ((type *)scratch_take(scratch, sizeof(type) * (size_t)(count)))
#define SCRATCH_ZEROS(scratch, type, count) ((type *)scratch_zeroed(scratch, sizeof(type) * (size_t)(count)))
#define SCRATCH_PUSH(scratch, type, items, count, item)                                                                \
    do {                                                                                                               \
        type pushed = (item);                                                                                          \
        (items) = scratch_grow(scratch, (void *)(items), (size_t)(count), sizeof(type));                               \
        (items)[(count)++] = pushed;                                                                                   \
    } while (0)
