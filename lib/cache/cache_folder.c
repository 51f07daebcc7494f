/*
 * A file holds a checksum and then the content. It is written under a temporary name, renamed when it is whole, and
 * never changed afterwards. There is no fsync, because the checksum detects a file that a crash has torn. A file's
 * modification time records its last use.
 */
#include "lib/cache/cache_folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUFFIX ".tables"
#define DRAFT_SUFFIX SUFFIX ".XXXXXX"

enum {
    CHECKSUM_BYTES = 32,
    KEY_DIGITS = 2 * CACHE_KEY_BYTES,
};

struct cache_file {
    char name[KEY_DIGITS + sizeof DRAFT_SUFFIX];
    struct timespec used;
    size_t size;
};

static bool path_make(char *path, struct cache_folder cache, const struct cache_key *key, const char *suffix)
{
    char digits[KEY_DIGITS + 1];
    sodium_bin2hex(digits, sizeof digits, key->bytes, sizeof key->bytes);
    return snprintf(path, PATH_MAX, "%s/%s%s", cache.folder, digits, suffix) < PATH_MAX;
}

/* The hash is keyed with the cache key, so that an intact file under the wrong name fails too. */
static void checksum_make(unsigned char *checksum, const struct cache_key *key, const struct buffer *content)
{
    crypto_generichash(checksum, CHECKSUM_BYTES, (const unsigned char *)buffer_text(content), content->length,
                       key->bytes, sizeof key->bytes);
}

static bool file_read(int file, struct cache_folder cache, const struct cache_key *key, struct buffer *content)
{
    /* Tables decide verdicts, so a file that belongs to another user is not trusted. */
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || status.st_uid != geteuid() ||
        (size_t)status.st_size > cache.max_bytes)
        return false;
    unsigned char written[CHECKSUM_BYTES], expected[CHECKSUM_BYTES];
    if (read(file, written, sizeof written) != sizeof written)
        return false;
    char block[1 << 14];
    for (ssize_t length; (length = read(file, block, sizeof block)) > 0;)
        buffer_add(content, block, (size_t)length);
    checksum_make(expected, key, content);
    return memcmp(written, expected, sizeof written) == 0;
}

bool cache_folder_read(struct cache_folder cache, const struct cache_key *key, struct buffer *content)
{
    char path[PATH_MAX];
    int file = path_make(path, cache, key, SUFFIX) ? open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK) : -1;
    if (file < 0)
        return false;
    bool sound = file_read(file, cache, key, content);
    if (sound)
        futimens(file, NULL);
    close(file);
    return sound;
}

/* Matches cache files and the temporary files that a killed process has left, but no other file in the folder. */
static bool name_is_ours(const char *name)
{
    size_t length = strlen(name);
    return strspn(name, "0123456789abcdef") == KEY_DIGITS && strncmp(name + KEY_DIGITS, SUFFIX, strlen(SUFFIX)) == 0 &&
           (length == KEY_DIGITS + strlen(SUFFIX) || length == KEY_DIGITS + strlen(DRAFT_SUFFIX));
}

static void folder_list(DIR *folder, struct buffer *list)
{
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat status;
        if (!name_is_ours(entry->d_name) || fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        struct cache_file file = {.used = status.st_mtim, .size = (size_t)status.st_size};
        snprintf(file.name, sizeof file.name, "%s", entry->d_name);
        buffer_add(list, &file, sizeof file);
    }
}

static int newest_first(const void *left, const void *right)
{
    struct timespec a = ((const struct cache_file *)left)->used, b = ((const struct cache_file *)right)->used;
    if (a.tv_sec != b.tv_sec)
        return a.tv_sec > b.tv_sec ? -1 : 1;
    return (a.tv_nsec < b.tv_nsec) - (a.tv_nsec > b.tv_nsec);
}

/* Removes the least recently used files until the rest fit in `max_bytes`. */
static void folder_trim(const char *path, size_t max_bytes)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    struct buffer list = {0};
    folder_list(folder, &list);
    struct cache_file *files = (struct cache_file *)list.data;
    size_t count = list.length / sizeof *files;
    if (count > 0)
        qsort(files, count, sizeof *files, newest_first);
    for (size_t i = 0, total = 0; i < count; i++) {
        total += files[i].size;
        if (total > max_bytes)
            unlinkat(dirfd(folder), files[i].name, 0);
    }
    buffer_free(&list);
    closedir(folder);
}

/* Creates the folders above `path`. Errors are ignored here, because creating the file then fails too. */
static void parents_make(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
}

static bool file_write(int file, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t length = write(file, (const char *)bytes + done, size - done);
        if (length <= 0)
            return false;
        done += (size_t)length;
    }
    return true;
}

bool cache_folder_write(struct cache_folder cache, const struct cache_key *key, const struct buffer *content)
{
    char path[PATH_MAX], draft[PATH_MAX];
    size_t size = CHECKSUM_BYTES + content->length;
    if (content->failed || size > cache.max_bytes || !path_make(path, cache, key, SUFFIX) ||
        !path_make(draft, cache, key, DRAFT_SUFFIX))
        return false;
    parents_make(draft);
    folder_trim(cache.folder, cache.max_bytes - size);
    int file = mkostemp(draft, O_CLOEXEC);
    if (file < 0)
        return false;
    unsigned char checksum[CHECKSUM_BYTES];
    checksum_make(checksum, key, content);
    bool written = file_write(file, checksum, sizeof checksum) && file_write(file, content->data, content->length);
    written = close(file) == 0 && written && rename(draft, path) == 0;
    if (!written)
        unlink(draft);
    return written;
}
