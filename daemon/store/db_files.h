/* The files of a database. SQLite goes on writing to those that it has open, even when they have lost their names. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "daemon/store/db.h"

enum {
    FILE_COUNT = 3 /* the log, the log's index, and the database itself */
};

struct db_files {
    struct stat of[FILE_COUNT]; /* zeroed if missing */
};

/* Takes the files at `path` as those of the connection that has just opened it. */
void db_files_note(struct db_files *files, const char *path);
/* After each use of that connection, whose own writes are no change. */
void db_files_note_writes(struct db_files *files, const char *path);
/* Whether anything else has since deleted, replaced or overwritten one of them. */
bool db_files_changed(const struct db_files *files, const char *path);

/* Writes what `db` holds back to `path`, and closes it. Another database there is renamed, and `kept` says to what. */
bool db_files_put_back(const struct db_files *files, const char *path, struct db *db, char kept[PATH_MAX]);
/* Renames a closed database to `path`.`label`-N, and writes that name to `kept`, which is empty on failure. */
bool db_files_set_aside(const char *path, const char *label, char kept[PATH_MAX]);
