/*
 * Every answer that the file system gave while a config was read, so that it can be read again with the files gone.
 * Archives are stored, so their layout is fixed: entries of a kind, a key, a NUL, a 32-bit little-endian length and
 * that many bytes. The first entry's key is the path of the main file.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/name_map.h"

enum archive_kind {
    ARCHIVE_IDENTITY = 'i',
    ARCHIVE_MATCHES = 'm',
    ARCHIVE_TEXT = 't',
};

/* A zeroed archive is empty, and records. */
struct archive {
    struct buffer bytes;
    struct name_map entries; /* once sealed */
    bool sealed;             /* it gives the answers, in place of the file system */
};

/* Copies stored bytes into an empty archive, and seals it. Returns the main path, or NULL if they are damaged. */
const char *archive_restore(struct archive *archive, const char *bytes, size_t length);
void archive_free(struct archive *archive);

void archive_put(struct archive *archive, enum archive_kind kind, const char *key, const char *bytes, size_t length);
/* Appends the entry to `out`. False if there is none. */
bool archive_get(const struct archive *archive, enum archive_kind kind, const char *key, struct buffer *out);
