/* A folder of checksummed files, one to a key. Any number of processes may use it at once, with no lock. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/cache/cache_key.h"

struct cache_folder {
    const char *folder;
    size_t max_bytes; /* of all its files together */
};

/* Adds the content to the empty buffer, which the caller frees either way. False if it is missing or damaged. */
bool cache_folder_read(struct cache_folder cache, const struct cache_key *key, struct buffer *content);

/* Makes the folder if need be, and drops the files least recently used to make room. False if nothing was stored. */
bool cache_folder_write(struct cache_folder cache, const struct cache_key *key, const struct buffer *content);
