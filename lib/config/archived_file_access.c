#include "lib/config/archived_file_access.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/encoding.h"

static bool source_refuse(const struct source *source, int cause, struct error *error)
{
    if (source->included_at.file)
        return error_at(error, source->included_at, "cannot read '%s': %s", source->path, strerror(cause));
    return error_at(error, (struct place){.file = source->path}, "cannot read the config: %s", strerror(cause));
}

/*
 * libyaml counts NEL and the Unicode line and paragraph separators as line ends, but editors do not. They become
 * spaces, so that the line numbers in errors match the editor's.
 */
static void separators_blank(char *line)
{
    static const char *const separators[] = {"\xc2\x85", "\xe2\x80\xa8", "\xe2\x80\xa9"};
    for (size_t i = 0; i < sizeof separators / sizeof *separators; i++)
        for (char *at = strstr(line, separators[i]); at; at = strstr(at, separators[i]))
            memset(at, ' ', strlen(separators[i]));
}

bool source_is_zip(const struct buffer *bytes)
{
    return bytes->length >= 4 && memcmp(bytes->data, "PK\3\4", 4) == 0;
}

/* Reads the file into the empty buffer if it is a zip archive. Otherwise it puts back what it has read. */
static bool zip_read(FILE *file, struct buffer *bytes)
{
    char chunk[4096];
    size_t length = fread(chunk, 1, 4, file);
    if (!source_is_zip(&(struct buffer){.data = chunk, .length = length})) {
        while (length > 0)
            ungetc((unsigned char)chunk[--length], file); /* a pipe cannot be rewound */
        return false;
    }
    for (; length > 0 && bytes->length <= MAX_SOURCE_BYTES && !bytes->failed;
         length = fread(chunk, 1, sizeof chunk, file))
        buffer_add(bytes, chunk, length);
    return true;
}

static void text_read(FILE *file, struct buffer *text)
{
    struct decoder decoder;
    decoder_start(&decoder, file);
    while (decoder_read_line(&decoder, text, MAX_SOURCE_BYTES))
        continue;
    if (text->data)
        separators_blank(text->data);
}

bool source_decode(const struct source *source, struct buffer *text, struct error *error)
{
    if (source->bytes && source->length == 0)
        return true;
    FILE *file = source->bytes ? fmemopen((void *)source->bytes, source->length, "r") : fopen(source->path, "re");
    if (!file)
        return source_refuse(source, errno, error);
    if (!source->may_be_zip || !zip_read(file, text))
        text_read(file, text);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause || text->failed)
        return source_refuse(source, cause ? cause : ENOMEM, error);
    if (text->length > MAX_SOURCE_BYTES)
        return error_at(error, (struct place){source->path, 1, 1}, "the file is over the limit of %d MiB",
                        MAX_SOURCE_MIB);
    return true;
}

bool source_read(struct archive *archive, const struct source *source, struct buffer *text, struct error *error)
{
    if (archive->sealed)
        return archive_get(archive, ARCHIVE_TEXT, source->path, text) || source_refuse(source, ENOENT, error);
    size_t start = text->length;
    if (!source_decode(source, text, error))
        return false;
    archive_put(archive, ARCHIVE_TEXT, source->path, buffer_text(text) + start, text->length - start);
    return true;
}

/* How many leading bytes of `written_in` must go before `path`: its folder, or none if `path` is absolute. */
static size_t folder_length(const char *path, const char *written_in)
{
    const char *slash = strrchr(written_in, '/');
    return slash && path[0] != '/' ? (size_t)(slash + 1 - written_in) : 0;
}

/* A missing folder just matches nothing. An unreadable one is an error, since vehicles would silently go missing. */
static int glob_must_stop(const char *path, int cause)
{
    (void)path;
    return cause != ENOENT && cause != ENOTDIR;
}

static bool files_list(struct archive *archive, const char *pattern, struct buffer *paths)
{
    if (archive->sealed)
        return archive_get(archive, ARCHIVE_MATCHES, pattern, paths);
    size_t start = paths->length;
    glob_t matches = {0};
    int status = glob(pattern, 0, glob_must_stop, &matches);
    for (size_t i = 0; i < matches.gl_pathc; i++)
        buffer_add(paths, matches.gl_pathv[i], strlen(matches.gl_pathv[i]) + 1);
    globfree(&matches);
    archive_put(archive, ARCHIVE_MATCHES, pattern, buffer_text(paths) + start, paths->length - start);
    return !paths->failed && (status == 0 || status == GLOB_NOMATCH);
}

bool source_match(struct archive *archive, const char *pattern, struct place written_at, struct buffer *paths,
                  struct error *error)
{
    size_t folder = folder_length(pattern, written_at.file);
    if (!strpbrk(pattern, "*?[")) {
        buffer_add(paths, written_at.file, folder);
        buffer_add(paths, pattern, strlen(pattern) + 1);
        return !paths->failed || error_at(error, written_at, "out of memory");
    }

    /* Wildcard characters in the folder's own name are escaped, so that only the pattern's take effect. */
    struct buffer full = {0};
    for (size_t i = 0; i < folder; i++)
        buffer_format(&full, "%s%c", strchr("*?[\\", written_at.file[i]) ? "\\" : "", written_at.file[i]);
    buffer_add_text(&full, pattern);
    bool listed = !full.failed && files_list(archive, buffer_text(&full), paths);
    buffer_free(&full);
    return listed || error_at(error, written_at, "cannot list the files that match '%s'", pattern);
}

const char *source_identity(struct archive *archive, const char *path, struct arena *arena)
{
    if (archive->sealed) {
        struct buffer kept = {0};
        bool found = archive_get(archive, ARCHIVE_IDENTITY, path, &kept);
        const char *identity = arena_string(arena, found ? buffer_text(&kept) : path);
        buffer_free(&kept);
        return identity;
    }
    char real[PATH_MAX];
    const char *identity = realpath(path, real) ? real : path;
    archive_put(archive, ARCHIVE_IDENTITY, path, identity, strlen(identity));
    return arena_string(arena, identity);
}

const char *source_resolve(const char *path, const char *written_in, struct arena *arena)
{
    size_t folder = folder_length(path, written_in), size = folder + strlen(path) + 1;
    char *resolved = arena_alloc(arena, size, 1);
    if (resolved)
        snprintf(resolved, size, "%.*s%s", (int)folder, written_in, path);
    return resolved;
}
