/*
 * Interning: gives each distinct byte string a number, from 0 in order of first appearance. Start from {.memory = ...}.
 * The table and copies of the keys live in that scratch, so there is nothing to free.
 */
#pragma once

#include "lib/base/scratch_allocator.h"

struct intern_key {
    const void *bytes;
    uint32_t size, hash;
};

struct intern {
    struct scratch *memory;
    struct intern_key *keys; /* indexed by number */
    int count;
    int *slots;          /* the hash table: a key's number + 1, or 0 in a free slot */
    uint32_t slot_count; /* a power of two */
};

/* Returns the key's number. The key is new if that number equals `count` before the call. */
int intern_add(struct intern *intern, const void *bytes, size_t size);
