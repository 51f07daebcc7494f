/* Numbers byte strings in order of first sight. Start from {.memory = ...}; keys are copied into that scratch. */
#pragma once

#include "lib/base/scratch.h"

struct intern_key {
    const void *bytes;
    uint32_t size, hash;
};

struct intern {
    struct scratch *memory;
    struct intern_key *keys;
    int count;
    int *slots; /* number + 1, or 0 */
    uint32_t slot_count;
};

/* A key is new if its number equals the count before the call. */
int intern_add(struct intern *intern, const void *bytes, size_t size);
