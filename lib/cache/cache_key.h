/* A hash of everything that a task's tables depend on. The config's names, comments and layout are no part of it. */
#pragma once

#include "lib/tables/compile_options.h"
#include "lib/tables/tables.h"

enum {
    CACHE_KEY_BYTES = 32
};

struct cache_key {
    unsigned char bytes[CACHE_KEY_BYTES];
};

/* A hash of the library's sources and of the compiler and its options. The build writes it with fingerprint.py. */
extern const char ENGINE_FINGERPRINT[];

struct cache_key cache_key_of(const struct task_spec *spec, const struct compile_options *options,
                              const struct table_job *job);
