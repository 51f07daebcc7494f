#include "daemon/store/db_files.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* The database comes last, so that no log is ever left beside another database than its own. */
static const char *const suffixes[FILE_COUNT] = {"-wal", "-shm", ""};

enum {
    DATABASE = FILE_COUNT - 1
};

struct name {
    char text[PATH_MAX];
};

static struct name name_join(const char *path, const char *suffix)
{
    struct name name;
    snprintf(name.text, sizeof name.text, "%s%s", path, suffix);
    return name;
}

static struct stat file_look(const char *path, int file)
{
    struct name name = name_join(path, suffixes[file]);
    struct stat seen;
    return stat(name.text, &seen) == 0 ? seen : (struct stat){0};
}

/* The connection keeps its files open, so no other file can take their inodes. */
static bool file_is_same(struct stat first, struct stat second)
{
    return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

void db_files_note(struct db_files *files, const char *path)
{
    for (int file = 0; file < FILE_COUNT; file++)
        files->of[file] = file_look(path, file);
}

void db_files_note_writes(struct db_files *files, const char *path)
{
    files->of[DATABASE].st_mtim = file_look(path, DATABASE).st_mtim;
}

bool db_files_changed(const struct db_files *files, const char *path)
{
    struct stat seen;
    for (int file = 0; file < FILE_COUNT; file++) {
        seen = file_look(path, file);
        if (!file_is_same(seen, files->of[file]))
            return true;
    }
    const struct timespec *written = &files->of[DATABASE].st_mtim;
    return seen.st_mtim.tv_sec != written->tv_sec || seen.st_mtim.tv_nsec != written->tv_nsec;
}

bool db_files_set_aside(const char *path, const char *label, char kept[PATH_MAX])
{
    int number = 1;
    do
        snprintf(kept, PATH_MAX, "%s.%s-%d", path, label, number++);
    while (access(kept, F_OK) == 0);
    for (int file = 0; file < FILE_COUNT; file++) {
        struct name from = name_join(path, suffixes[file]), to = name_join(kept, suffixes[file]);
        if (rename(from.text, to.text) < 0 && errno != ENOENT) {
            kept[0] = '\0';
            return false;
        }
    }
    return true;
}

/* Leaves nothing at `path` but our own database, if that is still there. */
static bool files_clear(const struct db_files *files, const char *path, char kept[PATH_MAX])
{
    struct stat database = file_look(path, DATABASE);
    bool foreign = database.st_ino && !file_is_same(database, files->of[DATABASE]);
    for (int file = 0; file < DATABASE; file++) {
        struct name name = name_join(path, suffixes[file]);
        if ((!foreign || file_is_same(file_look(path, file), files->of[file])) && unlink(name.text) < 0 &&
            errno != ENOENT)
            return false;
    }
    return !foreign || db_files_set_aside(path, "replaced", kept);
}

bool db_files_put_back(const struct db_files *files, const char *path, struct db *db, char kept[PATH_MAX])
{
    struct name copy = name_join(path, ".new");
    unlink(copy.text);
    if (db_copy(db, copy.text) && files_clear(files, path, kept) && rename(copy.text, path) == 0) {
        db_close(db);
        return true;
    }
    db_fail(db, SQLITE_IOERR, strerror(errno));
    unlink(copy.text);
    return false;
}
