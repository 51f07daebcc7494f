/* All that the config reader asks of the file system. The answers go into an archive, or come from a sealed one. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/config/source_archive.h"

struct source {
    const char *path;
    const char *bytes; /* NULL: read the file */
    size_t length;
    struct place included_at; /* zeroed for the main file */
};

/* Appends the source's text as UTF-8 with LF line ends. */
bool source_read(struct archive *archive, const struct source *source, struct buffer *text, struct error *error);

/* Appends the paths that `pattern` matches, in order, each ending in a NUL. A pattern without wildcards is its own
 * match. */
bool source_match(struct archive *archive, const char *pattern, struct place written_at, struct buffer *paths,
                  struct error *error);

/* These two return NULL if memory runs out. The identity is the same for all paths to one file. */
const char *source_identity(struct archive *archive, const char *path, struct arena *arena);
const char *source_resolve(const char *path, const char *written_in, struct arena *arena);
