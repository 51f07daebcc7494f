/*
 * An archive records every answer that the file system gave while a config was read, so that the config can be read
 * again after its files have changed or gone.
 *
 * Archives are stored, so their layout must not change. Each entry is a byte for its kind, a key, a NUL, a 32-bit
 * little-endian length and that many bytes. The first entry's key is the path of the main file.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/name_map.h"

enum archive_kind {
    ARCHIVE_IDENTITY = 'i', /* for a path, the canonical path */
    ARCHIVE_MATCHES = 'm',  /* for a wildcard pattern, the paths that match, each ending in a NUL */
    ARCHIVE_TEXT = 't',     /* for a path, the file's decoded text, or the bytes of a zip archive */
};

/* A zeroed archive is empty, and ready to record. */
struct archive {
    struct buffer bytes;
    struct name_map entries; /* sealed only: from an entry's kind and key to its length field in `bytes` */
    bool sealed;             /* the archive is complete, and is read in place of the file system */
};

/* Copies stored bytes into an empty archive, and seals it. Returns the main path, or NULL if they are damaged. */
const char *archive_restore(struct archive *archive, const char *bytes, size_t length);
void archive_free(struct archive *archive);

/* If memory runs out, `bytes.failed` is set. */
void archive_put(struct archive *archive, enum archive_kind kind, const char *key, const char *bytes, size_t length);
/* Appends the bytes of a sealed archive's entry to `out`. False if there is no such entry, or memory runs out. */
bool archive_get(const struct archive *archive, enum archive_kind kind, const char *key, struct buffer *out);
