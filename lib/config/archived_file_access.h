/*
 * The config reader's access to config and map files. Each answer is recorded in the archive; if the archive is sealed,
 * the answer comes from there instead, and the file system is not touched.
 */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/config/source_archive.h"

enum {
    MAX_SOURCE_MIB = 64,
    MAX_SOURCE_BYTES = MAX_SOURCE_MIB << 20,
};

/* A file to read, or text in memory that stands for one. */
struct source {
    const char *path;
    const char *bytes; /* the text, or NULL to read the file */
    size_t length;
    struct place included_at; /* zeroed for the main file */
    bool may_be_zip;          /* a zip archive is wanted as it is, and not decoded as text */
};

/* Appends the source's text as UTF-8 with LF line ends. */
bool source_read(struct archive *archive, const struct source *source, struct buffer *text, struct error *error);

/* The same, with no record in an archive. */
bool source_decode(const struct source *source, struct buffer *text, struct error *error);
bool source_is_zip(const struct buffer *bytes);

/*
 * Appends the paths that `pattern` matches, sorted, each ending in a NUL. A relative pattern starts at the folder of
 * the file of `written_at`. A pattern without wildcards gives that one path, whether or not the file exists.
 */
bool source_match(struct archive *archive, const char *pattern, struct place written_at, struct buffer *paths,
                  struct error *error);

/* Returns a name that is the same for all paths to one file, or NULL if memory runs out. */
const char *source_identity(struct archive *archive, const char *path, struct arena *arena);
/* Returns `path`, joined to the folder of the file `written_in` if it is relative, or NULL if memory runs out. */
const char *source_resolve(const char *path, const char *written_in, struct arena *arena);
