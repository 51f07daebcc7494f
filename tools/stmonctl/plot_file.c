#include "tools/stmonctl/plot_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Writes the picture and closes the stream. `stream` is NULL if it could not be opened. */
static bool stream_fill(FILE *stream, const struct buffer *svg)
{
    if (!stream)
        return false;
    bool written = fwrite(svg->data, 1, svg->length, stream) == svg->length;
    return fclose(stream) == 0 && written;
}

/* Writes a temporary file beside the target, and renames it into place. Sets errno on failure. */
static bool file_replace(const char *path, mode_t mode, const struct buffer *svg)
{
    char target[PATH_MAX], temporary[PATH_MAX + 16];
    path = realpath(path, target) ? target : path; /* replaces the target of a symbolic link, not the link */
    snprintf(temporary, sizeof temporary, "%s.XXXXXX", path);
    int file = mkostemp(temporary, O_CLOEXEC);
    if (file < 0)
        return false;
    if (stream_fill(fdopen(file, "w"), svg) && chmod(temporary, mode) == 0 && rename(temporary, path) == 0)
        return true;
    int cause = errno;
    unlink(temporary);
    errno = cause;
    return false;
}

bool plot_file_write(const char *path, const struct buffer *svg, struct error *error)
{
    if (strcmp(path, "-") == 0) {
        fwrite(svg->data, 1, svg->length, stdout); /* main() reports a failure */
        return true;
    }
    /* The mask can be read only by setting it. */
    mode_t mask = umask(0);
    umask(mask);
    struct stat old;
    bool exists = stat(path, &old) == 0;
    bool ok = exists && !S_ISREG(old.st_mode) ? stream_fill(fopen(path, "we"), svg)
                                              : file_replace(path, exists ? old.st_mode & 0777 : 0666 & ~mask, svg);
    return ok || error_at(error, (struct place){.file = path}, "cannot write the plot: %s", strerror(errno));
}

bool plot_file_is_same(const char *path, const char *other)
{
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}
