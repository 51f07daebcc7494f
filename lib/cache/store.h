/* A folder of checksummed files, one to a key. Any number of processes may use it at once, with no lock. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/cache/key.h"

struct store {
    const char *folder;
    size_t max_bytes; /* of all its files together */
};

/* Adds the content to the empty buffer, which the caller frees either way. False if it is missing or damaged. */
bool store_read(struct store store, const struct cache_key *key, struct buffer *content);

/* Makes the folder if need be, and drops the files least recently used to make room. False if nothing was stored. */
bool store_write(struct store store, const struct cache_key *key, const struct buffer *content);
