#include "daemon/store/db_files.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* The database comes last, so that a rename that stops halfway leaves no log behind for another database to adopt. */
static const char *const suffixes[DB_FILE_COUNT] = {"-wal", "-shm", ""};

enum {
    DATABASE = DB_FILE_COUNT - 1
};

struct db_file_name {
    char text[PATH_MAX];
};

static struct db_file_name name_join(const char *path, const char *suffix)
{
    struct db_file_name name;
    snprintf(name.text, sizeof name.text, "%s%s", path, suffix);
    return name;
}

static struct stat file_stat(const char *path, int file)
{
    struct db_file_name name = name_join(path, suffixes[file]);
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
    for (int file = 0; file < DB_FILE_COUNT; file++)
        files->of[file] = file_stat(path, file);
}

void db_files_note_writes(struct db_files *files, const char *path)
{
    files->of[DATABASE].st_mtim = file_stat(path, DATABASE).st_mtim;
}

bool db_files_changed(const struct db_files *files, const char *path)
{
    struct stat seen;
    for (int file = 0; file < DB_FILE_COUNT; file++) {
        seen = file_stat(path, file);
        if (!file_is_same(seen, files->of[file]))
            return true;
    }
    /* `seen` is now the database file. A write in place keeps the inode, and shows only in the modification time. */
    const struct timespec *written = &files->of[DATABASE].st_mtim;
    return seen.st_mtim.tv_sec != written->tv_sec || seen.st_mtim.tv_nsec != written->tv_nsec;
}

bool db_files_set_aside(const char *path, const char *label, char kept[PATH_MAX])
{
    int number = 1;
    do
        snprintf(kept, PATH_MAX, "%s.%s-%d", path, label, number++);
    while (access(kept, F_OK) == 0);
    for (int file = 0; file < DB_FILE_COUNT; file++) {
        struct db_file_name from = name_join(path, suffixes[file]), to = name_join(kept, suffixes[file]);
        if (rename(from.text, to.text) < 0 && errno != ENOENT) {
            kept[0] = '\0';
            return false;
        }
    }
    return true;
}

/*
 * Leaves nothing at `path` but our own database file, if that is still there. Our log and its index are deleted. A
 * database that is not ours is set aside, with any log of its own.
 */
static bool files_clear(const struct db_files *files, const char *path, char kept[PATH_MAX])
{
    struct stat database = file_stat(path, DATABASE);
    bool foreign = database.st_ino && !file_is_same(database, files->of[DATABASE]);
    for (int file = 0; file < DATABASE; file++) {
        struct db_file_name name = name_join(path, suffixes[file]);
        if ((!foreign || file_is_same(file_stat(path, file), files->of[file])) && unlink(name.text) < 0 &&
            errno != ENOENT)
            return false;
    }
    return !foreign || db_files_set_aside(path, "replaced", kept);
}

bool db_files_rewrite(const struct db_files *files, const char *path, struct db *db, char kept[PATH_MAX])
{
    struct db_file_name copy = name_join(path, ".new");
    unlink(copy.text);
    if (db_copy(db, copy.text) && files_clear(files, path, kept) && rename(copy.text, path) == 0) {
        db_close(db);
        return true;
    }
    db_fail(db, SQLITE_IOERR, strerror(errno));
    unlink(copy.text);
    return false;
}
