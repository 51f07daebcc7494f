/* Many small allocations that are freed together. A zeroed arena is empty. */
#pragma once

#include <stddef.h>

struct arena {
    struct arena_block *last;
};

/*
 * These three return NULL if memory runs out. Memory from arena_alloc() is zeroed, and aligned for pointers and
 * doubles. arena_copy() takes any `length` bytes, and adds a NUL after them.
 */
void *arena_alloc(struct arena *arena, size_t count, size_t size);
char *arena_copy(struct arena *arena, const char *text, size_t length);
char *arena_string(struct arena *arena, const char *text);

void arena_free(struct arena *arena);
